"use strict";
// Users' text enters the page only as text nodes, through `make`.
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const subjects = new Map(data.subjects);
  const sessions = data.sessions.map(([number, rank, week, day, start, end, room, teacher, broken]) => {
    const of = data.classes[number];
    const faults = broken.map((index) => data.broken[index]);
    return { of, number, rank, week, day, start, end, room, teacher, group: of.groups, course: [of.course], faults };
  });
  const MOST_FOUND = 300;
  const EVERY = "";
  const ALL_WEEKS = 0;
  const state = { kind: null, name: EVERY, week: ALL_WEEKS };

  // Small tools

  function make(tag, properties, ...children) {
    const { style, ...rest } = properties;
    const element = Object.assign(document.createElement(tag), rest);
    for (const [name, value] of Object.entries(style ?? {})) element.style.setProperty(name, value);
    for (const child of children.flat(2)) if (child) element.append(child);
    return element;
  }

  function groupBy(items, key) {
    const groups = new Map();
    for (const item of items) {
      const name = key(item);
      if (!groups.has(name)) groups.set(name, []);
      groups.get(name).push(item);
    }
    return [...groups.values()];
  }

  const button = (text, onclick, more) => make("button", { type: "button", onclick, ...more }, text);
  const faint = (text) => text && make("span", { className: "faint" }, text);
  const distinct = (items) => [...new Set(items)];
  const ascending = (numbers) => distinct(numbers).sort((a, b) => a - b);
  const capital = (word) => word[0].toUpperCase() + word.slice(1);
  const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const titled = (kind, name) => (plain(name).startsWith(`${kind} `) ? name : `${capital(kind)} ${name}`);

  // Time

  const twoDigits = (number) => String(number).padStart(2, "0");
  const dayNumber = (week, day) => (week - 1) * data.days.length + day - 1;
  const dateFormat = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });

  function clock(slot) {
    const minutes = slot * data.slotMinutes;
    return data.slotMinutes ? `${twoDigits(Math.floor(minutes / 60))}:${twoDigits(minutes % 60)}` : `slot ${slot}`;
  }

  function hours({ start, end }) {
    if (data.slotMinutes) return `${clock(start)}–${clock(end)}`;
    return end - start > 1 ? `slots ${start}–${end - 1}` : clock(start);
  }

  function date(week, day) {
    const iso = data.dates[dayNumber(week, day)];
    return iso ? dateFormat.format(new Date(iso)) : "";
  }

  function datesOf(first, last) {
    if (!data.dates.length) return "";
    const year = data.dates[dayNumber(last, data.days.length)].slice(0, 4);
    return `${date(first, 1)} – ${date(last, data.days.length)} ${year}`;
  }

  function weeksOf(meeting) {
    const weeks = ascending(meeting.map((one) => one.week));
    const runs = groupBy(weeks, (week) => week - weeks.indexOf(week));
    const listed = runs.map((run) => (run.length > 1 ? `${run[0]}–${run.at(-1)}` : run[0])).join(", ");
    return `week${weeks.length > 1 ? "s" : ""} ${listed}`;
  }

  // A meeting is the sessions of one class at one time of the week.

  function meetingsOf(chosen) {
    const meetings = groupBy(chosen, (one) => `${one.number} ${one.day} ${one.start}`);
    return meetings.sort(([a], [b]) => a.day - b.day || a.start - b.start || a.week - b.week);
  }

  const faultsOf = (meeting) => distinct(meeting.flatMap((one) => one.faults));
  const severity = (faults) => (faults.some((one) => one.hard) ? "hard" : faults.length ? "soft" : "");
  const mark = (faults, text) => make("span", { className: `mark ${severity(faults)}` }, `▲ ${text}`);

  function card(meeting, { withDay = false, withWeeks = true, known = null }) {
    const [first] = meeting;
    const faults = faultsOf(meeting);
    const others = (one, kind) => one[kind].filter((name) => kind !== known?.kind || name !== known.name);
    const where = (one) => [...others(one, "room"), ...others(one, "teacher")].join(", ");
    const ways = groupBy(meeting, where);
    const weeks = withWeeks && data.weeks > 1;
    const when = withDay ? `${data.days[first.day - 1]} ${hours(first)}` : hours(first);
    return make(
      "button",
      {
        type: "button",
        className: `card ${severity(faults)}`,
        // Golden-ratio steps keep neighbouring courses far apart in colour. Red and orange are left to the marks.
        style: { "--hue": 60 + 260 * ((0.6 + first.of.colour * 0.618) % 1) },
        onclick: () => showDetails(meeting),
      },
      make("b", {}, first.of.name),
      make("span", {}, faint(when), weeks && ways.length === 1 && faint(weeksOf(meeting))),
      ways.map((way) =>
        make("span", {}, make("span", {}, where(way[0])), weeks && ways.length > 1 && faint(weeksOf(way))),
      ),
      faults.length > 0 && mark(faults, distinct(faults.map((one) => one.rule)).join(", ")),
    );
  }

  // The week grid

  /** Meetings with the same hours are stacked; stacks that overlap stand side by side. */
  function stacksOf(meetings) {
    const stacks = groupBy(meetings, ([one]) => `${one.start} ${one.end}`).map((stacked) => ({ ...stacked[0][0], stacked }));
    let lanes = [];
    for (const stack of stacks) {
      if (lanes.every((end) => end <= stack.start)) lanes = [];
      const free = lanes.findIndex((end) => end <= stack.start);
      Object.assign(stack, { lanes, lane: free < 0 ? lanes.length : free });
      lanes[stack.lane] = stack.end;
    }
    return stacks;
  }

  function weekGrid(chosen, known) {
    const meetings = meetingsOf(chosen);
    const edges = ascending(chosen.flatMap((one) => [one.start, one.end]));
    const row = (slot) => edges.indexOf(slot) + 2;
    const share = (index) => (edges[index + 1] - edges[index]) / (edges.at(-1) - edges[0]);
    const heights = edges.slice(1).map((_, index) => `minmax(calc(var(--height, 26rem) * ${share(index)}), auto)`);
    const ticks = ascending(chosen.map((one) => one.start)).map((slot) =>
      make("div", { className: "tick", style: { "grid-row": row(slot) } }, clock(slot)),
    );
    const stacks = data.days.map((_, index) => stacksOf(meetings.filter(([one]) => one.day === index + 1)));
    const days = data.days.map((name, index) => {
      const closed = state.week && data.closed.includes(dayNumber(state.week, index + 1));
      const note = state.week && [date(state.week, index + 1), closed && "closed"].filter(Boolean).join(", ");
      const className = `day ${closed ? "closed" : ""} ${stacks[index].length ? "" : "empty"}`;
      const drawn = stacks[index].map(({ start, end, lane, lanes, stacked }) => {
        const width = 100 / lanes.length;
        const style = { "grid-row": `${row(start)} / ${row(end)}`, width: `${width}%`, "margin-left": `${lane * width}%` };
        return make("div", { className: "stack", style }, stacked.map((one) => card(one, { withWeeks: !state.week, known })));
      });
      return make("div", { className, style: { "grid-column": index + 2 } }, make("h3", {}, name, faint(note)), drawn);
    });
    const widths = stacks.map((ofDay) => `minmax(4.5rem, ${Math.max(0.5, ...ofDay.map((one) => one.lanes.length))}fr)`);
    const style = { "grid-template": `auto ${heights.join(" ")} / 3.2rem ${widths.join(" ")}` };
    return make("div", { className: "week", style }, ticks, days);
  }

  const sessionsOf = (name) => (state.kind ? sessions.filter((one) => one[state.kind].includes(name)) : sessions);

  function sheet(name) {
    const chosen = sessionsOf(name).filter((one) => !state.week || one.week === state.week);
    const period = state.week ? [`week ${state.week}`, datesOf(state.week, state.week)] : [datesOf(1, data.weeks)];
    const facts = [...period, counted(chosen.length, "session")].filter(Boolean).join(" · ");
    return make(
      "section",
      { className: "sheet" },
      make("h2", {}, state.kind && titled(state.kind, name), make("small", {}, facts)),
      chosen.length ? weekGrid(chosen, { kind: state.kind, name }) : make("p", {}, "Nothing is scheduled."),
    );
  }

  // Search, details, and what is broken

  const link = (kind, name, text = titled(kind, name)) => button(text, () => show({ kind, name }));

  function found(query) {
    for (const one of sessions) {
      const names = [one.of.name, one.of.part, one.of.labels, one.course, one.room, one.teacher, one.group];
      one.text ??= plain([...names.flat(), ...one.faults.map((fault) => fault.rule)].join("\n"));
    }
    // The words are looked for one by one only if they stand nowhere together.
    const phrase = plain(query);
    const words = sessions.some((one) => one.text.includes(phrase)) ? [phrase] : phrase.split(/\s+/);
    const matches = (text) => words.every((word) => text.includes(word));
    const named = [...subjects].flatMap(([kind, names]) => names.map((name) => [name, kind, name]));
    const students = data.students.map(([student, group]) => [student, "group", group, `${student}: group ${group}`]);
    const links = [...named, ...students].filter(([text]) => matches(plain(text))).slice(0, 30);
    const chosen = sessions.filter((one) => matches(one.text));
    const meetings = meetingsOf(chosen);
    return [
      make("h2", {}, `${counted(chosen.length, "session")} found`),
      make("div", { className: "choice" }, links.map(([, ...target]) => link(...target))),
      make("div", { className: "found" }, meetings.slice(0, MOST_FOUND).map((one) => card(one, { withDay: true }))),
      make("p", {}, meetings.length > MOST_FOUND && "There are more: add a word to narrow the search."),
    ];
  }

  function showDetails(meeting) {
    const [first] = meeting;
    const { name, course, part, heads, count } = first.of;
    const rows = meeting.map((one) => [
      `${one.rank} of ${count}`,
      `week ${one.week}, ${data.days[one.day - 1]} ${date(one.week, one.day)}`,
      [...one.room, ...one.teacher].join(", "),
    ]);
    const related = [...subjects.keys()].flatMap((kind) =>
      distinct(meeting.flatMap((one) => one[kind])).map((other) => link(kind, other)),
    );
    const content = make(
      "div",
      {},
      make("h2", {}, name, make("small", {}, hours(first))),
      make("p", { className: "faint" }, [course, part, heads && counted(heads, "student")].filter(Boolean).join(" · ")),
      make("table", {}, rows.map((cells) => make("tr", {}, cells.map((text) => make("td", {}, text))))),
      faultsOf(meeting).map((fault) => make("p", {}, mark([fault], `${fault.rule}: `), fault.message)),
      make("div", { className: "choice" }, related),
      button("Close", () => byId("details").close()),
    );
    byId("details").replaceChildren(content);
    byId("details").showModal();
  }

  function brokenRule(faults) {
    const [{ rule, place, hard }] = faults;
    const cost = hard ? "must hold" : `cost ${faults.reduce((sum, one) => sum + one.cost, 0)}`;
    const item = (fault) => {
      const first = sessions.find((one) => one.faults.includes(fault));
      const go = () => {
        const kind = [...subjects.keys()].find((one) => first[one].length);
        show({ kind, name: first[kind]?.[0], week: first.week });
        scrollTo(0, 0);
      };
      return make("li", {}, fault.message, first && button("Show", go));
    };
    const list = make("ul", {});
    return make(
      "details",
      { ontoggle: () => list.firstChild || list.append(...faults.map(item)) },
      make("summary", {}, mark(faults, rule), faint(` ${faults.length > 1 ? counted(faults.length, "time") : "once"} · ${cost} · ${place}`)),
      list,
    );
  }

  // State. The address holds it, so that a view can be bookmarked.

  function draw() {
    const query = byId("search").value.trim();
    const names = subjects.get(state.kind) ?? [];
    const shown = state.name === EVERY && state.kind ? names : [state.name];
    const busy = new Set((state.name === EVERY ? sessions : sessionsOf(state.name)).map((one) => one.week));
    for (const [index, kind] of [...subjects.keys()].entries()) {
      byId("kinds").children[index].setAttribute("aria-pressed", !query && kind === state.kind);
    }
    for (const [week, one] of [...byId("weeks").children].entries()) {
      one.setAttribute("aria-pressed", week === state.week);
      one.classList.toggle("idle", week > 0 && !busy.has(week));
    }
    byId("weeks").scrollLeft = byId("weeks").children[state.week].offsetLeft - innerWidth / 2;
    byId("weeks").hidden = Boolean(query) || data.weeks === 1;
    byId("subject").replaceChildren(...names.map((name) => new Option(name, name)), new Option(`Every ${state.kind}`, EVERY));
    byId("subject").value = state.name;
    byId("view").replaceChildren(...(query ? found(query) : shown.map(sheet)));
  }

  function settle({ kind, name, week }) {
    state.kind = subjects.has(kind) ? kind : (data.subjects[0]?.[0] ?? null);
    const names = subjects.get(state.kind) ?? [EVERY];
    state.name = name === EVERY || names.includes(name) ? name : names[0];
    state.week = data.weeks === 1 ? 1 : Number.isInteger(week) && week > 0 && week <= data.weeks ? week : ALL_WEEKS;
    draw();
  }

  function show(change) {
    byId("search").value = "";
    byId("details").close();
    settle({ ...state, ...change });
    try {
      history.replaceState(null, "", `#${new URLSearchParams(state.kind ? state : { week: state.week })}`);
    } catch {
      // A sandboxed frame has no address of its own.
    }
  }

  function followAddress() {
    const asked = new URLSearchParams(location.hash.slice(1));
    settle({ kind: asked.get("kind"), name: asked.get("name"), week: Number(asked.get("week")) });
  }

  byId("kinds").append(...[...subjects.keys()].map((kind) => button(`${capital(kind)}s`, () => show({ kind, name: null }))));
  for (let week = ALL_WEEKS; week <= data.weeks; week++) {
    const title = week ? datesOf(week, week) : "";
    byId("weeks").append(button(week ? `${week}` : "All weeks", () => show({ week }), { title }));
  }
  if (data.broken.length) {
    const rules = groupBy(data.broken, (one) => one.rule).sort(([a], [b]) => b.hard - a.hard);
    byId("broken").append(make("h2", {}, "What is broken"), ...rules.map(brokenRule));
  }
  byId("kinds").hidden = byId("subject").hidden = !subjects.size;
  byId("subject").onchange = (event) => show({ name: event.target.value });
  byId("search").oninput = draw;
  byId("print").onclick = () => print();
  byId("print").hidden = "acquireVsCodeApi" in window; // a webview cannot print
  byId("details").onclick = (event) => event.target === byId("details") && byId("details").close();
  byId("controls").hidden = false;
  addEventListener("hashchange", followAddress);
  followAddress();
})();
