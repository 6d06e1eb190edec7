import pytest

import utpdsl

TINY = """\
Name: Tiny
Courses: 2
Rooms: 2
Days: 2
Periods_per_day: 3
Curricula: 1
Min_Max_Daily_Lectures: 1 3
UnavailabilityConstraints: 1
RoomConstraints: 1

COURSES:
algebra t0 3 3 30 1
botany t1 1 1 10 0

ROOMS:
big 25 0
small 10 1

CURRICULA:
year1 2 algebra botany

UNAVAILABILITY_CONSTRAINTS:
botany 0 0

ROOM_CONSTRAINTS:
algebra big

END.
"""


def test_each_cost_is_that_of_the_competition(write):
    lectures = write("algebra big 0 0\nalgebra small 0 2\nalgebra big 1 0\nbotany small 1 1\n", "tiny.sol")
    verdict = utpdsl.verify(write(TINY, "tiny.ectt"), lectures)
    costs = {"min_days algebra": 5, "min_days botany": 0, "room_capacity": 30, "room_stability": 1, "compactness": 4}
    assert (verdict.valid, dict(verdict.costs), verdict.objective) == (True, costs, 40)


def test_an_unavailable_period_is_reported_at_its_line(write):
    lectures = write("algebra big 0 1\nalgebra big 0 2\nalgebra big 1 0\nbotany small 0 0\n", "tiny.sol")
    broken = utpdsl.verify(write(TINY, "tiny.ectt"), lectures).broken
    assert [(one.rule, one.line) for one in broken if one.hard] == [("unavailable_1", 23)]


def test_the_best_solution_is_written_and_read_back(write, tmp_path):
    problem = write(TINY, "tiny.ectt")
    result = utpdsl.solve(problem, output=tmp_path / "tiny.sol")
    assert (result.status, result.objective) == ("optimal", 20)
    assert utpdsl.verify(problem, tmp_path / "tiny.sol").objective == 20


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("END.\n", "", 26, 'does not close with "END."'),
        ("Courses: 2", "Courses: 3", 2, "the header says 3, and COURSES has 2"),
        ("2 algebra botany", "2 algebra botanny", 20, 'no course is called "botanny"'),
        ("botany 0 0", "botany 0 3", 23, "the period is a whole number from 0 to 2"),
        ("big 25 0", "big", 16, "lacks its capacity"),
    ],
)
def test_mistakes_are_located(write, old, new, line, message):
    (found,) = utpdsl.check(write(TINY.replace(old, new), "tiny.ectt"))
    assert message in found.message
    assert found.span.line == line
