import datetime
import json
import zoneinfo

import pytest
from icalendar import Calendar

import utpdsl
from tests.timetables import AWKWARD_ROOMS, one_class, toy, toy_solution


@pytest.fixture
def calendar(tmp_path):
    def calendar(problem, solution, **options):
        utpdsl.export(problem, solution, tmp_path / "out.ics", **options)
        return Calendar.from_ical((tmp_path / "out.ics").read_bytes())

    return calendar


def test_local_times_are_kept_across_the_change_of_clocks(calendar, examples, write):
    lectures = [one for one in calendar(*toy(examples, write)).events if one["summary"] == "AlgoLec1"]
    assert [one.start.isoformat() for one in lectures[1:3]] == [
        "2027-03-22T09:30:00+01:00",
        "2027-03-29T09:30:00+02:00",
    ]
    assert {one["dtstart"].params["TZID"] for one in lectures} == {"Europe/Paris"}
    assert {one.end - one.start for one in lectures} == {datetime.timedelta(minutes=80)}


@pytest.mark.parametrize("name", ["Europe/Paris", "America/New_York", "Australia/Lord_Howe", "Asia/Tokyo"])
def test_the_vtimezone_alone_gives_the_right_offsets(calendar, write, name):
    (written,) = calendar(*one_class(write, "R", f'starts: 2027-03-01; timezone: "{name}"')).timezones
    zone, real = written.to_tz(lookup_tzid=False), zoneinfo.ZoneInfo(name)
    for day in range(60):
        for hour in (0, 3, 12):
            local = datetime.datetime(2027, 3, 1, hour, 30) + datetime.timedelta(day)
            assert local.replace(tzinfo=zone).utcoffset() == local.replace(tzinfo=real).utcoffset()


def test_uids_survive_a_change_of_time_and_room(calendar, examples, write):
    before = {one["uid"]: one["summary"] for one in calendar(*toy(examples, write)).events}
    moved = toy_solution()
    moved["sessions"][4] |= {"day": 2, "rooms": ["H002"]}
    after = calendar(examples / "toy.utp", write(json.dumps(moved), "moved.json"))
    assert {one["uid"]: one["summary"] for one in after.events} == before
    assert len(before) == 8


@pytest.mark.parametrize(
    ("only", "classes"),
    [
        ("Lecturer 2", {"AlgoLab2"}),
        ("Amphi", {"AlgoLec1"}),
        ("group Year3-2", {"AlgoLec1", "AlgoLab2"}),
        ("Year3#38", {"AlgoLec1", "AlgoLab1"}),
    ],
)
def test_for_one_person_group_or_room(calendar, examples, write, only, classes):
    assert {one["summary"] for one in calendar(*toy(examples, write), only=only).events} == classes


def test_an_unknown_or_ambiguous_name_is_refused(calendar, write):
    files = one_class(write, ["Oak"], "starts: 2027-03-01")
    with pytest.raises(utpdsl.InputError, match='"teacher Oak" or "room Oak"'):
        calendar(*files, only="Oak")
    with pytest.raises(utpdsl.InputError, match="did you mean Oak"):
        calendar(*files, only="Oaks")


def test_awkward_names_read_back(calendar, write):
    assert [
        one["location"] for one in calendar(*one_class(write, AWKWARD_ROOMS, "starts: 2027-03-01")).events
    ] == AWKWARD_ROOMS


def test_breaks_are_skipped_and_times_float_without_a_zone(calendar, write):
    found = calendar(*one_class(write, "RS", "starts: 2027-03-01; breaks: 2027-03-08; slots_per_day: 48", slot=18))
    assert [one.start.isoformat() for one in found.events] == ["2027-03-01T09:00:00", "2027-03-15T09:00:00"]
    assert not found.timezones


def test_a_timetable_with_no_dates_is_refused_before_solving_or_is_given_them(calendar, write, utp, tmp_path):
    model, solution = one_class(write)
    done = utp("solve", model, "-o", "first.json", "-o", "out.ics")
    assert done.returncode == 2
    assert "a calendar needs the date of the first day" in done.stderr
    assert not (tmp_path / "first.json").exists()
    (event,) = calendar(model, solution, starts="2027-09-06", timezone="America/Toronto").events
    assert event.start.isoformat() == "2027-09-06T09:00:00-04:00"


def test_slots_that_are_not_minutes_are_refused(calendar, write):
    with pytest.raises(utpdsl.InputError, match="needs times of day"):
        calendar(*one_class(write, "R", "starts: 2027-03-01; slots_per_day: 6", "length: 1; times: 3", slot=3))
