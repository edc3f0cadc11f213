import openpyxl
import pandas as pd
import pytest

from designpoint.errors import InputError
from designpoint.schedule.checking import Settings
from designpoint.schedule.headings import meanings_of
from designpoint.schedule.running import Schedule

HEADER = "Mark,Shape,B (mm),H (mm),t (mm),L (mm),Steel,Concrete,Gk (kN),Qk (kN),M top (kNm),M bottom (kNm)"
GOOD = "A,RHS,200,300,6.3,3600,S355,C30/37,1000,500,45,-15"


@pytest.fixture
def read(tmp_path):
    def entries(*lines, **options):
        (path := tmp_path / "schedule.csv").write_text("\n".join(lines), encoding="utf-8")
        return Schedule(path, Settings(), **options)

    return entries


@pytest.mark.parametrize(
    "lines",
    [
        (HEADER, GOOD),
        (
            "Project 17: columns",
            "Ref;Section;Length;Steel grade;Concrete class;Dead;Live;Top moment;Base moment",
            ";;m;;;MN;MN;kN·m;kN·m",
            "A;RHS 300x200x6,3;3,6;S355 J2H;C 30/37;1,0;0,5;45;-15",
        ),
        (
            "Column,Type,D [cm],B [cm],Wall thickness [mm],Storey height,fy,fck,N G,N Q,Mx top G,Mx top Q,"
            "Mx bot G,Mx bot Q,My top G",
            "A,Rectangular,30,20,6.3,3.6,355,30,1000,500,30,15,-10,-5,0",
        ),
        (
            "Mark,Size,L (m),k,Steel,Concrete,Gk1,Gk2,Qk,M major top,M major bottom",
            "A,200 × 300 × 6.3 RHS,4.5,0.8,s355j2h,C30/37,800,200,500,45,-15",
        ),
        (
            "Mark,Section,L,Steel,Concrete,Load case,N (kN),My top (kNm),My bottom (kNm)",
            "A,RHS 300x200x6.3,3600,S355,C30/37,Dead,1000,30,-10",
            ",,,,,Imposed,500,15,-5",
        ),
    ],
)
def test_offices_write_one_column_in_many_ways(read, lines):
    schedule = read(*lines)
    (entry,) = schedule.entries
    column = entry.column
    assert (entry.fault, schedule.warnings) == ("", [])
    assert (column.circular, column.width, column.depth, column.thickness) == (False, 200, 300, 6.3)
    assert (column.length, column.steel, column.concrete) == (3600, "S355", "C30/37")
    (case,) = column.cases
    assert case.effects == {"G": (1000, 30, -10, 0, 0), "Q": (500, 15, -5, 0, 0)}


@pytest.mark.parametrize(
    ("heading", "meaning"),
    [
        ("Mz,bottom,Wk [kNm]", ("moment", "W", "bottom", "width")),
        ("M (top)", ("moment", "", "top", "depth")),
        ("Qk wind (kN)", ("axial", "W", "", "")),
        ("Snow_kN", ("axial", "S", "", "")),
        ("MG_top_kNm", ("moment", "G", "top", "depth")),
        ("Spring base (MNm/rad)", ("spring_bottom", "", "", "")),
    ],
)
def test_headings(heading, meaning):
    found = meanings_of([heading])[heading]
    assert (found.kind, found.action, found.end, found.axis) == meaning


def test_merged_cells_of_a_workbook_give_load_cases(tmp_path):
    book = openpyxl.Workbook()
    headings = ["Mark", "Level", "Section", "L (m)", "Steel", "Concrete", "Bars", "CC", "Case", "Gk", "Wk"]
    rows = [
        ["A", 1, "CHS 406.4x8", 4, "S355", "C40/50", "6H20", "CC3", "left", 2000, 300],
        [*[None] * 8, "right", 2000, -300],
        [None, 2, "CHS 323.9x8", 4, "S355", "C40/50", None, None, None, 900],
    ]
    for row in (["Columns"], [], headings, *rows):
        book.active.append(row)
    for letter in "ABCDEFGH":
        book.active.merge_cells(f"{letter}4:{letter}5")
    book.save(tmp_path / "schedule.xlsx")
    lower, upper = Schedule(tmp_path / "schedule.xlsx", Settings()).entries
    assert (lower.mark, upper.mark) == ("A / 1", "A / 2")
    assert [(case.name, case.effects["W"][0]) for case in lower.column.cases] == [
        ("left", 300),
        ("right", -300),
    ]
    assert (lower.column.bar_count, lower.column.bar_inset, lower.column.consequence_class) == (6, 48, "CC3")
    assert (upper.column.bar_count, upper.column.consequence_class) == (0, "CC2")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("B,RHS,200,300,eight,3600,S355,C30/37,1000,500,0,0", "'t (mm)': 'eight' is not a number"),
        ("B,RHS,200,300,-8,3600,S355,C30/37,1000,500,0,0", "must not be negative"),
        ("B,RHS,200,300,120,3600,S355,C30/37,1000,500,0,0", "less than half"),
        ("B,RHS,200,,8,3600,S355,C30/37,1000,500,0,0", "one width B and one depth H"),
        ("B,SHS,200,300,8,3600,S355,C30/37,1000,500,0,0", "two different sides"),
        ("B,UC,200,200,8,3600,S355,C30/37,1000,500,0,0", "'UC' is not known"),
        ("B,CHS,200,,8,3.6,S355,C30/37,1000,500,0,0", "length"),
        ("B,CHS,200,,8,3600,S999,C30/37,1000,500,0,0", "'S999' is not known"),
        ("B,CHS,200,,8,3600,S355,C30/35,1000,500,0,0", "'C30/35' is not known"),
        ("B,CHS,200,,8,3600,S355,C30/37,,500,0,0", "needs a permanent load"),
        ("B,CHS,200,,8,3600,S355,C30/37,1000,?,0,0", "'?' is not a number"),
        ("B,CHS,200,,8,3600,S355,C30/37,1000000,500000,0,0", "check the units"),
        ("B,CHS,200,,8,3600,S355,C30/37,300,-250,0,0", "tension"),
        (",CHS,200,,8,3600,S355,C30/37,1000,500,0,0", "the mark is missing"),
        ("B1", "missing"),
    ],
)
def test_a_bad_row_is_named_and_spoils_no_other(read, row, cause):
    first, bad, last = read(HEADER, GOOD, row, "C" + GOOD[1:]).entries
    assert bad.column is None and bad.fault.startswith("row 3") and cause in bad.fault
    assert first.column == last.column is not None


def test_one_mark_is_one_section(read):
    (entry,) = read(HEADER, GOOD, GOOD.replace("6.3", "8")).entries
    assert "row 3 repeats the mark with another thickness" in entry.fault


@pytest.mark.parametrize(
    "heading",
    ["Crane (kN)", "MEd", "Ak", "Eccentricity (mm)", "Torsion [kNm]", "Qk2", "Lcr_z", "Braced", "Cladding"],
)
def test_a_load_that_is_not_understood_is_refused_unless_it_is_ignored(read, heading):
    lines = f"{HEADER},{heading}", f"{GOOD},20"
    with pytest.raises(InputError, match="may be a load"):
        read(*lines)
    assert read(*lines, ignore=[heading]).warnings == []


def test_other_headings_are_named(read):
    schedule = read(f",No.,{HEADER},Paint,Shear (kN)", f"0,7,{GOOD},red,20")
    assert schedule.entries[0].mark == "A" and "'No.', 'Paint', 'Shear (kN)'" in schedule.warnings[0]


def test_a_blank_imposed_load_is_named(read):
    (warning,) = read(HEADER, GOOD.replace(",500,", ",0,"), GOOD.replace(",500,", ",,")).warnings
    assert "in row 3," in warning


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        (f"{HEADER},M top Wk", f"{GOOD},20", "the same quantity"),
        (HEADER.replace("t (mm)", "t (kN)"), GOOD, "cannot be converted to mm"),
        (HEADER.replace("Steel", "Stahl"), GOOD, "needs a heading such as Steel.*'Stahl'"),
        (HEADER.replace("Qk (kN)", ""), GOOD, "column 10 has values but no heading"),
    ],
)
def test_a_fault_in_the_headings_stops_the_schedule(read, header, row, cause):
    with pytest.raises(InputError, match=cause):
        read(header, row)


def test_a_frame_may_have_the_marks_as_its_index():
    frame = pd.DataFrame([GOOD.split(",")], columns=HEADER.split(",")).set_index("Mark")
    assert Schedule(frame, Settings()).entries[0].column.section == "RHS 300 × 200 × 6.3"


def merged_workbook(path, rows):
    """The last cell of the second row is merged with the one below it."""
    column = len(rows[0]) - 1
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.active.merge_cells(start_row=2, end_row=3, start_column=column + 1, end_column=column + 1)
    elif path.suffix == ".xls":
        book = pytest.importorskip("xlwt").Workbook()
        page = book.add_sheet("columns")
        for n, row in enumerate(rows):
            for place, cell in enumerate(row):
                page.write_merge(n, n + ((n, place) == (1, column)), place, place, cell)
    else:
        book = pytest.importorskip("odf.opendocument").OpenDocumentSpreadsheet()
        table, text = (pytest.importorskip(f"odf.{name}") for name in ("table", "text"))
        book.spreadsheet.addElement(page := table.Table(name="columns"))
        for n, row in enumerate(rows):
            page.addElement(line := table.TableRow())
            for place, cell in enumerate(row):
                line.addElement(each := table.TableCell(numberrowsspanned=1 + ((n, place) == (1, column))))
                each.addElement(text.P(text=cell))
    book.save(str(path))
    return path


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_a_merged_cell_applies_to_each_column_that_it_covers(tmp_path, suffix):
    lines = f"{HEADER},Eff. length factor", f"{GOOD},2", "B" + GOOD[1:], "C" + GOOD[1:]
    path = merged_workbook(tmp_path / f"schedule{suffix}", [line.split(",") for line in lines])
    assert [entry.column.length for entry in Schedule(path, Settings()).entries] == [7200, 7200, 3600]


def test_a_total_is_left_out_and_a_stray_comma_spoils_one_column(read):
    stray = "B" + GOOD[1:].replace("1000", "1,000")
    schedule = read(HEADER, GOOD, stray, "C" + GOOD[1:], "Total,,,,,,,,3000,1500")
    assert [bool(entry.column) for entry in schedule.entries] == [True, False, True]
    assert "row 3 has 13 cells" in schedule.entries[1].fault
    (warning,) = schedule.warnings
    assert warning.startswith("row 5 of schedule.csv is left out")


@pytest.mark.parametrize("above", [True, False])
def test_a_unit_in_a_title_is_not_passed_over(read, above):
    def lines(header):
        return ["Loads in tonnes", header, GOOD] if above else [header, GOOD, "Loads in tonnes"]

    with pytest.raises(InputError, match="'Loads in tonnes' names a unit, but the heading 'Gk' has none"):
        read(*lines(HEADER.replace(" (kN)", "")))
    assert read(*lines(HEADER)).entries[0].column


def test_total_moments_beside_wind_draw_a_warning(read):
    (warning,) = read(f"{HEADER},Wk", f"{GOOD},0", f"{GOOD},10").warnings
    assert "moments of row 3 are totals" in warning


def test_a_mistyped_load_is_not_also_called_blank(read):
    assert read(HEADER, GOOD.replace(",500,", ",5O0,")).warnings == []


def test_a_storey_height_beside_the_length_is_not_the_depth(read):
    schedule = read(f"{HEADER},Height (m)", f"{GOOD},3.9")
    assert schedule.entries[0].column.depth == 300 and "'Height (m)'" in schedule.warnings[0]
