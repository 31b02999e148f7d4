use super::{assert_has, file, reads, refuses, values};

#[test]
fn a_unit_holds_for_both_ends_of_a_stretch() {
    for headings in [
        "From, m;To;Days",
        "От;До, м;Дни",
        "Chainage, m;;Days\nfrom;to;",
        "Местоположение, м;;Дни\nначало;конец;",
        "Chainage (m);;\nFrom;To;Days",
        "From;To;Days\nm;m;",
    ] {
        reads(format!("{headings}\n5000;8200;3"), "", &["at = 5 to = 8.2 duration = 3"]);
    }
    reads("ПК;;Дни\nот;до;\n50;82+50;3", "", &["at = \"PK 50\" to = \"PK 82+50\""]);
    reads("Station,Days\n12+34.5,3", "", &["\"Sta 12+34.5\""]);
    reads("Location,Days\nMP 12.5,3", "", &["\"12.5 mi\""]);
    refuses("From mile,To km,Days\n1,2,3", "", &["counts in km, other places in mi"]);
    refuses("Location,Days\n500 m,1\n12,1", "", &["row 3", "no unit"]);
    assert_has(&reads("PK,Days\n12.5,1", "", &["\"PK 12.5\""]), &["French", "--column-unit"]);
    reads("PK,Days\n12.5,1", "--column-unit at=km", &["at = 12.5"]);
}

#[test]
fn a_range_in_one_cell_is_a_stretch() {
    for (cell, length) in [
        ("83/600-84/450", "0.85"),
        ("км 45+200 - км 49+900", "4.7"),
        ("km 5–8", "3"),
        ("5 to 8,5", "3.5"),
        ("от 100 до 400 м", "0.3"),
        ("ПК 12+50 — 15+00", "0.25"),
        ("-2 - 1", "3"),
    ] {
        assert_eq!(
            values(format!("Место;Name\n{cell};A"), "--rate 1", "duration"),
            [length],
            "{cell}"
        );
    }
    refuses("From,To,Days\n1-2,3,1", "", &["is a range"]);
    refuses("Km,Days\n12+300-400,1", "", &["row 2, column A", "write both"]);
    assert_eq!(values("Km,Days\n112+300 - 113,1", "", "to"), ["113"]);
}

#[test]
fn coordinates_make_a_map_or_a_plane() {
    for (headings, cells) in [
        ("Latitude;Longitude", "10,5;-20,25"),
        ("Долгота;Широта", "20°15' з.д.;10°30' с.ш."),
        ("lat;lng", "10.500;-20.250"),
        ("Anything", "POINT (-20.25 10.5)"),
        ("Geometry", "{\"coordinates\": [-20.25, 10.5]}"),
        ("GPS", "10.5, -20.25"),
        ("Location;Lat;Long", "12 High Street;10.5;-20.25"),
    ] {
        let sheet = format!("Name;Hours;{headings}\nA;1;{cells}");
        reads(sheet, "--base -10,20", &["\"map\" base = [-10, 20]", "at = [10.5, -20.25]"]);
    }
    let line = "Hours;WKT\n1;\"SRID=27700;LINESTRING (30 40, 0 0, 33 44)\"";
    reads(line, "", &["\"plane\"", "at = [30, 40] to = [33, 44]"]);
    reads(
        "Easting,Northing,Hours\n603000,154000,1",
        "--speed 40km/h",
        &["\"plane\"", "speed = 40000"],
    );
    reads("X (km),Y (km),Hours\n603,154,1", "--speed 40km/h", &["speed = 40 "]);
    let from_a_gis = "X,Y,Hours\n20.125,10.5,1";
    refuses(from_a_gis, "", &["--scheme map"]);
    reads(from_a_gis, "--scheme map", &["at = [10.5, 20.125]"]);
    reads("Km,Lat,Lon,Hours\n5,10,20,1", "", &["\"line\"", "at = 5"]);
    reads("Km,Road,Lat,Lon,Hours\n5,A,10,20,1\n5,B,10,21,1", "", &["\"map\""]);
    refuses("Lat,Lon,Hours\n110,20,1", "", &["column A", "-90 to 90"]);
    refuses("Lat,Hours,Name\n10,1,A", "", &["no column holds `lon`"]);
    refuses("id,Lat,Lon,Hours\n1,10,20,1\n2,,,1", "", &["lat is empty", "--where B!="]);
}

#[test]
fn a_base_and_a_speed_that_are_not_given_are_named() {
    let sheet = "Lat,Lon,Days\n10,20,1\n10.1,20,1\n10.3,20,1\n20,10.2,1";
    let warnings = reads(sheet, "", &["base = [10.1, 20] speed = 320"]);
    assert_has(&warnings, &["row 3: crews start at 10.1, 20", "--base", "40 km/h", "row 5: lies"]);
    assert_has(&reads("km,days\n1+500,2", "", &[]), &["1 km a day; pass --speed"]);
    assert_has(&reads("at,hours\n12 mi 3 ch,2", "", &[]), &["1 mi an hour", "25mph"]);
    assert!(!reads("km,days\n1+500,2", "--speed 9", &[]).contains("--speed"));
    reads("Station,days\n1+50,2", "--speed 25mph", &["speed = 1056000"]);
}

#[test]
fn several_roads_are_never_one_line() {
    let sheet = "Дорога;Км;Дни\nСеверная;км 4+500;1\nкарьерная;4-6;1\nСЕВЕРНАЯ;7;1";
    refuses(sheet, "", &["2 roads", "Северная", "карьерная", "--with", "--where 'A=Северная'"]);
    assert_eq!(values(sheet, "--where Дорога=северная", "id"), ["\"1\"", "\"3\""]);
    let folder = tempfile::tempdir().unwrap();
    let roads = "objective = 'makespan'\n[scheme]\ntype = 'roads'\nspeed = 10\nroads = [\n\
                 { name = 'Северная', from = 'A', to = 'B', posts = [0, 20] },\n\
                 { name = 'Карьерная', from = 'B', to = 'C', posts = [0, 9] }]";
    let with = format!("--with {}", file(&folder, "roads.toml", roads));
    reads(sheet, &with, &["road = \"Карьерная\" at = 4 to = 6", "road = \"Северная\" at = 7"]);
    refuses("Road,Km,Days\nКарьерная,12,1", &with, &["row 2, column B"]);
}

#[test]
fn named_places_need_a_table_of_travel_times() {
    let sheet = "Location,Hours\nalder cross,2\nYard 2,";
    refuses(sheet, "", &["names places", "--travel", "--with", "--scheme none"]);
    assert_eq!(values("Location,Hours\nMill,2\nYard,1", "--scheme none", "at"), ["0", "0"]);
    let folder = tempfile::tempdir().unwrap();
    let travel =
        |table: &str| format!("--duration 1 --travel {}", file(&folder, "travel.csv", table));
    let table =
        "Minutes;Depot;Alder Cross;Yard 2\nYard 2;x;1:30 ;-\nDepot;;30;2 h\nAlder Cross;;;45";
    refuses(sheet, &travel(table), &["travel.csv, row 2, column C", "hours or minutes"]);
    let flags = travel(&table.replace("1:30", "90"));
    let times = "times = [ [0, 0.5, 2], [0.5, 0, 0.75], [inf, 1.5, 0], ]";
    assert_has(&reads(sheet, &flags, &[times, "at = \"Alder Cross\""]), &["way back", "--base"]);
    let travel = |table| format!("--travel {}", file(&folder, "other.csv", table));
    refuses("Location,Hours\nA,1", &travel(",A,B\nA,0,1\nC,1,0"), &["row 3, column A"]);
    refuses("Location,Hours\nA,1", &travel("km,A,B\nA,0,1\nB,1,0"), &["distances"]);
    refuses(
        "Location,Hours\nAa,1",
        &travel(",Ab,B\nAb,0,1\nB,1,0"),
        &["row 2, column A", "\"Ab\""],
    );
}
