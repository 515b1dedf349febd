// Finds the sections that contain every word of the query. Parts of words count, as keys and
// flags are made of them.
const MOST = 40;
const BEFORE = 80;
const EXCERPT = 260;
const query = document.getElementById("query");

function score(section, words) {
  const [title, page, text] = [section.title, section.page, section.text].map((s) => s.toLowerCase());
  let total = title.includes(words.join(" ")) || text.includes(words.join(" ")) ? 5 : 0;
  for (const word of words) {
    const inText = Math.min(text.split(word).length - 1, 4);
    const points = 8 * title.includes(word) + 2 * page.includes(word) + inText;
    if (!points) return 0;
    total += points;
  }
  return section.location.startsWith("reference/python") ? total / 3 : total;
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function excerpt(text, words) {
  const longestFirst = [...words].sort((a, b) => b.length - a.length);
  const first = longestFirst.map((word) => text.toLowerCase().indexOf(word)).find((at) => at >= 0) ?? 0;
  const start = first > BEFORE ? text.lastIndexOf(" ", first - BEFORE) + 1 : 0;
  const shown = (start ? "… " : "") + text.substr(start, EXCERPT) + (text[start + EXCERPT] ? " …" : "");
  const any = words.map((word) => word.replace(/[\\^$*+?()[\]{}|]/g, "\\$&")).join("|");
  const parts = shown.split(new RegExp(`(${any})`, "i"));
  return element("p", ...parts.map((part, index) => (index % 2 ? element("mark", part) : part)));
}

function result({ location, page, title, text }, words) {
  const link = element("a", page === title ? title : `${page}: ${title}`);
  link.href = location;
  return element("article", element("h3", link), excerpt(text, words));
}

function search() {
  const words = query.value.toLowerCase().split(/[\s."]+/).filter(Boolean);
  const found = (words.length ? SECTIONS : [])
    .map((section) => [score(section, words), section])
    .filter(([points]) => points)
    .sort((a, b) => b[0] - a[0]);
  const best = found.slice(0, MOST).map(([, section]) => result(section, words));
  const count = `Sections found: ${found.length}.` + (found.length > MOST ? ` The best ${MOST} are shown.` : "");
  document.getElementById("count").textContent = words.length ? count : "";
  document.getElementById("results").replaceChildren(...best);
}

query.value = new URLSearchParams(location.search).get("q") ?? "";
query.addEventListener("input", search);
search();
