// Puts all that the extension needs into dist/: its code with its libraries, their licences, and the grammar.
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";

const { metafile } = buildSync({
  entryPoints: ["extension.mjs"],
  outfile: "dist/extension.js",
  bundle: true,
  minify: true,
  platform: "node",
  external: ["vscode"],
  metafile: true,
});
copyFileSync("../../grammar/dfm.tmLanguage.json", "dist/dfm.tmLanguage.json");

const libraries = Object.keys(metafile.inputs).flatMap(
  (path) => path.match(/.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? [],
);
const licences = [...new Set(libraries), "../.."].flatMap((folder) =>
  readdirSync(folder)
    .filter((name) => /^licen[sc]e/i.test(name))
    .map((name) => {
      const library = folder.split("node_modules/").slice(1).at(-1) ?? "dfm";
      return `${library}\n\n${readFileSync(`${folder}/${name}`)}`;
    }),
);
writeFileSync("dist/LICENSES.txt", licences.join("\n\n"));
