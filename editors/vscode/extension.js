// Starts `qlambda lsp`, which does all the work.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;
let watcher;

async function start() {
  const command = vscode.workspace.getConfiguration("qlambda").get("command");
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "qlambda" }));
  const options = { documentSelector, synchronize: { fileEvents: watcher } };
  client = new LanguageClient("qlambda", "qlambda", { command, args: ["lsp"] }, options);
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(
      `Cannot start "${command} lsp". Install qlambda with its lsp extra, and set qlambda.command to its path.`,
    );
  }
}

async function stop() {
  if (client?.isRunning()) {
    await client.stop();
  }
}

async function restart() {
  await stop();
  await start();
}

exports.activate = (context) => {
  watcher = vscode.workspace.createFileSystemWatcher("**/*.{ql,qasm,qpy}");
  context.subscriptions.push(
    watcher,
    vscode.commands.registerCommand("qlambda.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("qlambda") && restart()),
  );
  return start();
};

exports.deactivate = stop;
