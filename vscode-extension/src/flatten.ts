// The Flatten command.

import * as vscode from "vscode";
import type { Runner } from "./runner";

interface Backend {
  name: string;
  summary: string;
  flattens: boolean;
}

const RULES: Backend = { name: "json", summary: "The constraints that the rules yield", flattens: true };
const SUFFIXES: Record<string, string> = { minizinc: ".mzn", chr: ".pl", pb: ".opb", csp: ".xml" };

export async function flatten(runner: Runner, clicked?: vscode.Uri): Promise<void> {
  const job = await runner.prepare(clicked);
  const listed = job && (await runner.run(job, ["backends", "--json"]));
  if (!job || !listed) {
    return;
  }
  const { backends } = JSON.parse(listed) as { backends: Backend[] };
  const targets = [...backends, RULES].filter((one) => one.flattens);
  const choices = targets.map((one) => ({ label: one.name, description: one.summary }));
  const target = (await vscode.window.showQuickPick(choices, { placeHolder: "Flatten to" }))?.label;
  if (!target) {
    return;
  }
  const output = runner.output(job, SUFFIXES[target] ?? `.${target}`);
  if ((await runner.onModel(job, "Flattening", "flatten", ["--backend", target, "-o", output])) !== undefined) {
    await vscode.commands.executeCommand("vscode.open", vscode.Uri.file(output), vscode.ViewColumn.Beside);
  }
}
