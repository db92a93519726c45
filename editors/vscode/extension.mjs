// Starts `dfm lsp`, which does all the work.
import { basename, resolve } from "node:path";
import { commands, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

/** @type {LanguageClient | undefined} */
let client;

function program() {
  const path = workspace.getConfiguration("dfm").get("path", "") || "dfm";
  const folder = workspace.workspaceFolders?.[0]?.uri.fsPath ?? "";
  return basename(path) === path ? path : resolve(folder, path);
}

async function restart() {
  await deactivate();
  if (!workspace.isTrusted) return;
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "dfm" }));
  client = new LanguageClient("dfm", { command: program(), args: ["lsp"] }, { documentSelector });
  await client.start().catch(async () => {
    const advice = `Could not run "${program()} lsp". Install dfm with its extra "lsp", and say where it is.`;
    if (await window.showErrorMessage(advice, "Set dfm.path")) {
      await commands.executeCommand("workbench.action.openSettings", "dfm.path");
    }
  });
}

/** The program is the terminal's own process, so no shell reads the file's name. */
async function serve() {
  const document = window.activeTextEditor?.document;
  if (!workspace.isTrusted || document?.uri.scheme !== "file") {
    await window.showErrorMessage("The live report needs a saved model in a trusted folder.");
    return;
  }
  const shellArgs = ["serve", "--open", document.uri.fsPath];
  window.createTerminal({ name: "dfm serve", shellPath: program(), shellArgs }).show(true);
}

/** @param {import("vscode").ExtensionContext} context */
export function activate(context) {
  context.subscriptions.push(
    commands.registerCommand("dfm.restart", restart),
    commands.registerCommand("dfm.serve", serve),
    workspace.onDidGrantWorkspaceTrust(restart),
    workspace.onDidChangeConfiguration((event) => event.affectsConfiguration("dfm") && restart()),
  );
  restart();
}

export async function deactivate() {
  const old = client;
  client = undefined;
  if (old?.isRunning()) await old.dispose();
}
