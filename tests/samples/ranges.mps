NAME ranges
OBJSENSE
    MAX
ROWS
 N profit
 L band
 N report
 E link
COLUMNS
    a profit 3 band 1
    a report 1 link 1
    b profit -1 band 1
    c report 1 link -1
RHS
    rhs profit -10 band 8
RANGES
    rng band 2
BOUNDS
 UP bnd a 4
 FR bnd c
ENDATA
