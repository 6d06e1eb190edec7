"""Generates a faculty of any size around a planted timetable, so that it is known to have one.

    python -m benchmarks.faculty SESSIONS [SEED] > faculty.utp

Each cohort has 96 students in four groups, and courses of lectures, tutorials and labs that meet weekly. Rooms and
teachers are drawn from pools of the whole faculty, so it does not fall apart into independent pieces.
"""

from __future__ import annotations

import random
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

WEEKS = 8
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri")
TIMES = ("08:00", "09:30", "11:00", "13:30", "15:00", "16:30")
COURSES_PER_COHORT = 5
CHOICE_OF_ROOMS = 6


class Form(NamedTuple):
    """A kind of part. `rooms` is how many its pool has for each cohort."""

    name: str
    classes: int
    sessions: int
    slots: int
    seats: int
    rooms: float


FORMS = LECTURE, TUTORIAL, LAB = (
    Form("Lec", 1, 8, 1, 100, 0.25),
    Form("Tut", 2, 6, 1, 50, 0.5),
    Form("Lab", 4, 4, 2, 25, 2.0),
)
_PER_COURSE = sum(form.classes * form.sessions for form in FORMS)


class _Planter:
    def __init__(self, courses: int, seed: int) -> None:
        self.random = random.Random(seed)
        self.cohorts = ceil(courses / COURSES_PER_COHORT)
        self.rooms = {
            form: [f"{form.name}Room{i}" for i in range(ceil(form.rooms * self.cohorts) + 1)] for form in FORMS
        }
        self.teachers = [f"T{i}" for i in range(6 * self.cohorts + 2)]
        self.busy: defaultdict[str, set[tuple[int, int, int]]] = defaultdict(set)
        self.attends: defaultdict[str, list[str]] = defaultdict(list)

    def plant(self, form: Form, groups: list[str], rooms: list[str], teachers: list[str]) -> str:
        """Books one class, widening its part's lists when they are full; returns its teacher."""
        # A lecture in the middle of a half day would leave no room there for a lab.
        slots = [slot for slot in _starts(form) if form != LECTURE or slot % 3 != 1]
        for attempt in range(1, 100_000):
            if attempt % 200 == 0:
                rooms[:] = dict.fromkeys([*rooms, self.random.choice(self.rooms[form])])
                teachers.append(self.random.choice(self.teachers))
            # Tutorials and labs start after the first lecture.
            first = self.random.randint(form.sessions < WEEKS, WEEKS - form.sessions)
            day, slot = self.random.randrange(len(DAYS)), self.random.choice(slots)
            cells = {(first + week, day, slot + i) for week in range(form.sessions) for i in range(form.slots)}
            resources = [*groups, self.random.choice(rooms), self.random.choice(teachers)]
            if not any(cells & self.busy[resource] for resource in resources):
                for resource in resources:
                    self.busy[resource] |= cells
                return resources[-1]
        raise RuntimeError("no room is left to plant a class; try another seed")

    def part(self, course: int, form: Form) -> list[str]:
        groups = [f"G{course // COURSES_PER_COHORT}_{i}" for i in range(4)]
        part, share = f"C{course}{form.name}", 4 // form.classes
        rooms = self.random.sample(self.rooms[form], min(CHOICE_OF_ROOMS, len(self.rooms[form])))
        teachers, service = self.random.sample(self.teachers, min(2, form.classes)), Counter[str]()
        for i in range(form.classes):
            attending = groups[i * share : (i + 1) * share]
            service[self.plant(form, attending, rooms, teachers)] += form.sessions
            for group in attending:
                self.attends[group].append(f"{part}{i}")
        return [
            f"  part {part} @{form.name} {{",
            f"    sessions: {form.sessions}; length: {90 * form.slots - 10}min",
            f"    times: {', '.join(TIMES[slot] for slot in _starts(form))}",
            f"    rooms: {', '.join(rooms)}",
            f"    teachers: {', '.join(f'{name} ({count})' for name, count in service.items())}",
            f"    class {', '.join(f'{part}{i}' for i in range(form.classes))}",
            "  }",
        ]

    def courses(self, count: int) -> Iterator[str]:
        # Lectures need all four groups free, and labs two slots in a row, so tutorials are planted last.
        parts = {
            (course, form): self.part(course, form) for form in (LECTURE, LAB, TUTORIAL) for course in range(count)
        }
        for course in range(count):
            yield from [f"course C{course} {{", *(line for form in FORMS for line in parts[course, form]), "}"]
            for part in (f"C{course}{form.name}" for form in FORMS[1:]):
                yield f"rule before_{part}: sequenced(part C{course}Lec [1], each class in part {part} [1])"

    def absences(self) -> Iterator[str]:
        for teacher in self.teachers:
            free = [day for day in range(len(DAYS)) if all(cell[1] != day for cell in self.busy[teacher])]
            if self.busy[teacher] and free:
                day = DAYS[self.random.choice(free)]
                yield f"rule away_{teacher}: forbidden_period(teacher {teacher}, from: {day}, to: {day})"


def _starts(form: Form) -> list[int]:
    """The slots from which a session does not run over lunch or past the evening."""
    return [slot for slot in range(len(TIMES)) if slot % 3 + form.slots <= 3]


def faculty(sessions: int, seed: int = 0) -> str:
    courses = max(1, round(sessions / _PER_COURSE))
    planter = _Planter(courses, seed)
    lines = [f'timetable "Generated faculty" {{ weeks: {WEEKS}; days: Mon..Fri }}']
    lines += [f"room {', '.join(rooms)} {{ capacity: {form.seats} }}" for form, rooms in planter.rooms.items()]
    lines += [f"teacher {', '.join(planter.teachers)}", *planter.courses(courses)]
    for cohort in range(planter.cohorts):
        taken = range(cohort * COURSES_PER_COHORT, min(courses, (cohort + 1) * COURSES_PER_COHORT))
        lines.append(f"student Y{cohort} {{ count: 96; courses: {', '.join(f'C{n}' for n in taken)} }}")
        for group in (f"G{cohort}_{i}" for i in range(4)):
            lines.append(f"group {group} {{ students: Y{cohort} (24); classes: {', '.join(planter.attends[group])} }}")
    lines += [f"rule {name}: {name}(each class)" for name in ("weekly", "same_rooms", "same_teachers")]
    return "\n".join([*lines, *planter.absences()]) + "\n"


if __name__ == "__main__":
    print(faculty(*map(int, sys.argv[1:3])), end="")
