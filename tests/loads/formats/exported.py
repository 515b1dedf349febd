"""One small recording as each program writes it: a torque in Nm, every half second."""

TIME, TORQUE = [0, 0.5, 1, 1.5], [1.5, -2.25, 3.125, 0]

_TOA5 = """\
"TOA5","bench","CR6","7","CR6.Std.12","CPU:a.CR6","99","Fast"
"TIMESTAMP","RECORD","Torque","Note"
"TS","RN","Nm",""
"","","Smp","Smp"
"""
_MTS = (
    "\nDatenerfassung\t\t\tZeit:\t2,5\ts\t01.02.2024 10:00:00\nDatum\tLaufzeit\tTorque\nd\ts\tN-m\n"
)
_ROSCO = " Generated on 01-Feb-2024 at 10:00:00 using ROSCO-2.9.0\n"
_FORTRAN = "".join(f"{t:12.5f} {value:14.5E}\n" for t, value in zip(TIME, TORQUE, strict=True))


def lvm(x_columns, *segments, separator="\t", mark="."):
    """Write a LabVIEW file from text with | between the cells."""
    header = (
        f"LabVIEW Measurement|\nWriter_Version|2\nSeparator|Tab\nDecimal_Separator|.\n"
        f"X_Columns|{x_columns}\n***End_of_Header***|\n"
    )
    return (header + "".join(segments)).replace(".", mark).replace("|", separator)


def segment(
    rows, clock="10:00:00.25", names="Torque", units="Nm", steps="0.5", kind="Time", samples=None
):
    def each(text):
        return "|".join(text if step else "" for step in steps.split("|"))

    return (
        f"|\nChannels|1|\nSamples|{samples or each('2')}|\n"
        f"Date|{each('2024/02/01')}|\nTime|{each(clock)}|\n"
        f"Y_Unit_Label|{units}|\nX_Dimension|{each(kind)}|\nX0|{each('0.0E+0')}|\n"
        f"Delta_X|{steps}|\n***End_of_Header***||\nX_Value|{names}|Comment\n{rows}"
    )


def catman(names, units, steps, rows):
    """Write catman's export from text with | between the cells."""
    return (
        "HBM_CATMAN_DATAFILE_40\n\n01.02.2024\n10:00\nCHANNELS: 2\nSEPARATOR: 9\nMAXLINES: 4  \n\n"
        f"{names}\n{units}\nT0 =01.02.2024 10:00:00\n{steps}\n12|7\n\n{rows}"
    ).replace("|", "\t")


_DEWESOFT = (
    "Data info\nFile name: C:\\a.dxd\nStart time: 2/1/2024 10:00:00.000\nSample rate: 2\n\n"
    "Events\nEvent Type\tEvent\tTime\tComment\n1\tstoring started at\t0\t\n\nData1\n"
)
SAMPLES = {
    "toa5.dat": _TOA5
    + '"2024-02-01 23:59:59",0,1.5,"a,b"\n"2024-02-01 23:59:59.5",1,-2.25,""\n'
    + _TOA5
    + '"2024-02-02 00:00:00",2,3.125,""\n"2024-02-02 00:00:00.5",3,0,"NAN"\n',
    "trimmed.dat": '"TIMESTAMP","RECORD","Torque"\n"TS","RN","Nm"\n\n"","","Smp"\n'
    + "".join(f'"2024-02-01 10:00:0{t}",0,{v} \n' for t, v in zip(TIME, TORQUE, strict=True)),
    "one.lvm": lvm("One", segment("0|1.500|on\n0.5|-2.250\n1|3.125\n1.5|0\n"), mark=","),
    "none.lvm": lvm("No", segment("|1.5\n|-2.25\n|3.125\n|0\n"), separator=","),
    "segments.lvm": lvm(
        "One",
        segment("0|1.5\n0.5|-2.25\n"),
        "***Start_Special***\nPacket_Notes\n7|8\n***End_Special***\n",
        segment("0|3.125\n0.5|0\n", "10:00:01.25"),
    ),
    "unstamped.lvm": lvm("No", segment("|1.5\n|-2.25\n"), segment("|3.125\n|0\n")),
    "same-x.lvm": lvm(
        "Multi",
        segment(
            "0|5|0|1.5\n0.5|6|0.5|-2.25\n1|7|1|3.125\n1.5|8|1.5|0\n",
            names="Speed|X_Value|Torque",
            units="rpm||Nm",
            steps="0.5||0.5",
        ),
    ),
    "array.lvm": lvm(
        "No",
        segment(
            "|5|1.5\n|6|-2.25\n|7|3.125\n|8|0\n", names="Speed|Torque", units="|Nm", steps="0.5|1"
        ),
    ),
    "rounded.asc": catman(
        "Torque|Time  1 - default sample rate",
        "Nm|s",
        "dt =500 ms|dt =500 ms",
        "1,5|0|\n-2,25|0|\n3,125|1|\n0|1|\n",
    ),
    "timeless.asc": catman("Torque", "Nm", "dt =0,5 s", "1,5\n-2,25\n3,125\n0\n"),
    "dewesoft.txt": _DEWESOFT
    + "Time (s)\tTorque (Nm)\n0\t1.5\n0.5\t-2.25\n\n"
    + "Data2\nTime (s)\tTorque (Nm)\n1\t3.125\n1.5\t0\n",
    "dewesoft.csv": _DEWESOFT + "Time;Torque\ns;Nm\n0;1,5\n0,5;-2,25\n1;3,125\n1,5;0\n",
    "specimen.dat": "MTS793|MPT|DEU|1|2|,|.|:|49|1|1|A\n\nBediener\nMasse :\t54,6\nEnde\n"
    + f"{_MTS}45323\t0\t1,5\n45323\t0,5\t-2,25\n{_MTS}45323\t1\t3,125\n45323\t1,5\t0\n",
    "testsuite.txt": 'File Path: C:\\a\nTest: b\nTest Run: 1\nDate: 2/1/2024\n\n"Torque "\t'
    + '"Running Time "\nN-m\tsec\n1.5\t0\n-2.25\t0.5\n3.125\t1\n0\t1.5\n',
    "a.SD.out": f"\nBy SubDyn.\n\n    Time\t  Torque\n       s\t   (N*m)\n{_FORTRAN}",
    "a.RO.dbg": f"{_ROSCO}   Time    Torque\n  (sec)      [Nm]\n{_FORTRAN}",
}
_OIL = {"names": "Oil|Torque", "units": "K|Nm", "steps": "1|0.5"}
TWO_RATES = {
    "multi.lvm": lvm(
        "Multi",
        segment(
            "0|7|0|1.5\n||0.5|-2.25\n1|8|1|3.125\n||1.5|0\n",
            names="Oil|X_Value|Torque",
            units="K||Nm",
            steps="1||0.5",
        ),
    ),
    "steps.lvm": lvm("One", segment("0|7|1.5\n1|8|-2.25\n||3.125\n||0\n", samples="2|4", **_OIL)),
    "packets.lvm": lvm("No", segment("|7|1.5\n||-2.25\n|8|3.125\n||0\n", samples="1|2", **_OIL)),
    "single.lvm": lvm(
        "One",
        segment(
            "0|1.5|7\n0.5|-2.25\n1|3.125|8\n1.5|0\n",
            names="Torque|Oil",
            units="Nm|K",
            steps="0.5|9",
            samples="2|1",
        ),
    ),
    "rates.asc": catman(
        "Time  2 - slow sample rate|Time  1 - default sample rate|Torque|Oil",
        "s|s|Nm|K",
        "dt =1000 ms|dt =500 ms|dt =500 ms|dt =1000 ms",
        "0|0|1,5|7\n1|0,5|-2,25|8\n|1|3,125|\n|1,5|0|\n",
    ),
    "acquisitions.dat": SAMPLES["specimen.dat"]
    + "\nSpitzen\t\tZeit:\t3\ts\nLaufzeit\tOil\ns\tK\n0\t7\n1\t8\n",
}
UNITLESS = {
    "a.RO.dbg2": f"{_ROSCO}   Time    Torque\n\n{_FORTRAN}",
    "a.RO.dbg3": f"\n\n LocalVar%Time   AvrSWAP(  47)\n   (s)    (-)\n{_FORTRAN}",
}
