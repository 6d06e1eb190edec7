// Takes the picture for the manual: the department solved, with a rule being typed.

import { VsCode, which } from "./vscode.mjs";

const code = new VsCode();
try {
  const settings = { "utp.path": which("utp"), "utp.timeLimit": 20, "editor.wordWrap": "on", "editor.stickyScroll.enabled": false };
  await code.start({ ...settings, "editor.fontSize": 13, "editor.scrollBeyondLastLine": true }, { width: 1680, height: 900 });
  const { keyboard } = code.page;
  await code.trust();
  await code.open("department.utp");
  await code.command("View: Toggle Primary Side Bar Visibility");
  await code.command("utp: Solve");
  await code.see(".statusbar-item", "objective");
  await code.command("View: Focus First Editor Group");
  await keyboard.press("Control+End");
  await keyboard.type("rule late_labs: allowed_grid(each class in part ProgLabs, times: 14:00)");
  await keyboard.press("Escape");
  await code.see(".squiggly-error");
  await keyboard.press("F8");
  await code.see(".marker-widget", "did you mean");
  await code.page.locator(".view-line span span", { hasText: /^each$/ }).nth(6).hover();
  await code.see(".monaco-hover", "Picks");
  await code.page.screenshot({ path: process.argv[2] });
} finally {
  await code.stop();
}
