* Two fields share water and labour. farm.dec gives the blocks.
NAME farm
OBJSENSE
    MAX
ROWS
 N profit
 L water
 L labour
 L north_area
 G north_rotation
 L south_area
 E south_contract
COLUMNS
    north_wheat profit 170 water 2
    north_wheat labour 3 north_area 1
    north_wheat north_rotation -1
    north_beans profit 150 water 1
    north_beans labour 4 north_area 1
    north_beans north_rotation 2
    south_wheat profit 160 water 2.5
    south_wheat labour 3 south_area 1
    south_beets profit 260 water 4
    south_beets labour 6 south_area 1
    south_beets south_contract 1
RHS
    RHS water 400 labour 700
    RHS north_area 100 south_area 120
    RHS south_contract 20
RANGES
    RANGE south_contract 15
BOUNDS
 UP BOUND north_beans 60
ENDATA
