import { ExtensionContext, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

export async function activate(context: ExtensionContext): Promise<void> {
  const settings = workspace.getConfiguration("orc");
  const client = new LanguageClient(
    "orc",
    "Orc",
    { command: settings.get<string>("path", "orcc"), args: ["lsp"] },
    {
      documentSelector: [{ language: "orc" }],
      synchronize: { fileEvents: workspace.createFileSystemWatcher("**/{*.orc,*.inc,orc.toml,orc.lock}") },
      initializationOptions: {
        typecheck: settings.get<boolean>("typecheck", false),
        include: settings.get<string[]>("include", []),
        nativeSites: settings.get<boolean>("nativeSites", false),
      },
    },
  );
  context.subscriptions.push(client);
  await client.start();
}
