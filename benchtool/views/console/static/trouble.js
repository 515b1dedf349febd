// What fills the screen when the page cannot be trusted or was not obeyed: a `headline`, the
// `danger`, the `steps` to take and the `reason`. A step is a text, or a text and a command line.
const MOVING = "The rig may still be moving.";
const EMERGENCY = "If anyone or anything is at risk, press the emergency stop.";
const KEEP_CLEAR = "Keep clear until you have seen that the shaft stands and the drives are off.";
const NEW_ADDRESS = "Open the address that the console printed at its last start.";
const BY_HAND = { stop: "Stop the run", hold: "Hold the run", resume: "End the hold" };

// As the button and the terminal call a command. To an operator, to resume is to start a new session.
export const nameOf = (kind) => (kind === "resume" ? "continue" : kind);

function byHand(kind, run) {
  return [`${BY_HAND[kind]} from a terminal on the rig's computer:`, `benchtool ${nameOf(kind)} ${run.argument ?? "RUN"}`];
}

export function lostLink(reason, run) {
  return { key: "link", headline: "Link lost", reason,
    danger: `${MOVING} This page no longer shows what it does.`,
    steps: [EMERGENCY, byHand("stop", run), "Or leave it running, start the console again and open its new address."] };
}

export function unreadableLog(reason, run) {
  return { key: "log", headline: "Log unreadable", reason, danger: "This page cannot tell what the rig does.",
    steps: [EMERGENCY, byHand("stop", run)] };
}

export function failedCommand(kind, reason, run) {
  const headline = `${nameOf(kind)} failed`;
  if (kind === "note") {
    return { headline, reason, danger: "The note is not confirmed. Its text is still in the form.",
      steps: [["Look for it among the events, and then try again, or use a terminal:",
        `benchtool note ${run.argument ?? "RUN"} TEXT --by NAME`]] };
  }
  const danger = {
    stop: `The run has not confirmed a stop. ${MOVING}`,
    hold: `The run has not confirmed a hold. ${MOVING} It may be under load.`,
    resume: `The run has not confirmed the end of the hold. ${MOVING} Its load can return without notice.`,
  }[kind];
  const last = kind === "stop" ? [KEEP_CLEAR] : [];
  return { headline, reason, danger, steps: [EMERGENCY, byHand(kind, run), ...last] };
}

// Of a run as the server has just described it.
export function troubleOf(run, hasToken) {
  if (run.stale && run.active) {
    return { key: "silent", headline: "No word from the run", danger: MOVING, reason: run.stale,
      steps: [EMERGENCY, "Press Stop: the run may still hear it.", byHand("stop", run)] };
  }
  if (run.stale || run.left_to_watchdog) {
    return { key: `ended ${run.logged_s}`, headline: run.stale ? "The run has died" : "No standstill seen",
      danger: `${MOVING} Only its watchdog or the emergency stop can stop it now.`,
      reason: run.stale || run.cause, steps: [EMERGENCY, KEEP_CLEAR] };
  }
  if (hasToken && run.may_command === false) {
    return { key: "token", headline: "This tab cannot stop the rig",
      danger: "It shows the run, but its commands are refused.",
      reason: "The console was started again, or the token in this address is wrong.",
      steps: [NEW_ADDRESS, byHand("stop", run), EMERGENCY] };
  }
  return null;
}
