// Takes the picture for the manual: the department solved, with a rule being typed.

import { VsCode, which } from "./vscode.mjs";

const SETTINGS = {
  "utp.path": which("utp"),
  "utp.timeLimit": 50,
  "editor.fontSize": 13,
  "editor.scrollBeyondLastLine": false,
  "editor.wordWrap": "on",
  "editor.stickyScroll.enabled": false,
};

const code = new VsCode();
try {
  await code.start(SETTINGS, { width: 1760, height: 920 });
  const { keyboard } = code.page;
  await code.trust();
  await code.open("department.utp");
  await code.command("View: Toggle Primary Side Bar Visibility");
  await code.command("utp: Solve");
  await code.see(".statusbar-item", "objective");
  await code.command("View: Focus First Editor Group");
  await keyboard.press("Control+End");
  await keyboard.type("rule late_labs: allowed_grid(each class in part ProgLabs, times: 14:00)");
  await code.page.waitForTimeout(2000); // for the last keystroke's diagnostics
  await code.problem("did you mean ProgLab?");
  const rule = await code.see(".view-line", "time_to_work");
  await rule.getByText("each", { exact: true }).hover();
  await code.see(".monaco-hover", "Picks");
  await code.page.waitForTimeout(1000); // for the hover to fade in
  await code.page.screenshot({ path: process.argv[2] });
} catch (error) {
  await code.page?.screenshot({ path: "dist/failure.png" });
  throw error;
} finally {
  await code.stop();
}
