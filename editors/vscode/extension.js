// Starts `stl lsp` when the first spec is opened. The grammar colours specs even if that fails.

const vscode = require("vscode");
const { LanguageClient, TransportKind } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** @returns {Promise<void>} */
exports.activate = async () => {
  const command = vscode.workspace.getConfiguration("stl").get("path", "stl");
  const server = { command, args: ["lsp"], transport: TransportKind.stdio };
  client = new LanguageClient("stl", "Signal Temporal Logic", server, { documentSelector: [{ language: "stl" }] });
  try {
    await client.start();
  } catch {
    void vscode.window.showErrorMessage(`Cannot start "${command} lsp". Put stl on the PATH, or set stl.path.`);
  }
};

/** @returns {Promise<void> | undefined} */
exports.deactivate = () => (client?.isRunning() ? client.stop() : undefined);
