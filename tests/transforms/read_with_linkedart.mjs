// Reads one document a line with Getty's library, and prints what it finds. The argument is the library's path.
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

const la = await import(pathToFileURL(process.argv[2]));
const ids = (nodes) => [...new Set(nodes.map((node) => node.id))];

for (const line of readFileSync(0, "utf8").split("\n").filter(Boolean)) {
  const doc = JSON.parse(line);
  const files = (doc.representation ?? []).flatMap((image) => image.digitally_shown_by);
  const found = {
    id: doc.id,
    name: la.getPrimaryName(doc),
    accession: la.getAccessionNumbers(doc),
    types: la.getWorkTypes(doc).map((type) => type._label),
    makers: ids(la.getCarriedOutBy(doc)),
    dates: la.getProductionTimespans(doc).map((span) => la.getPrimaryName(span)),
    dimensions: la.getDimensionsDescriptions(doc),
    materials: la.getMaterialStatements(doc),
    credit: la.getAcknowledgementStatements(doc),
    imageCredits: files.flatMap((file) => la.getCopyrightStatements(file)),
    rights: la.getRightsAssertions(doc),
  };
  console.log(JSON.stringify(found));
}
