import { join } from "node:path";
import * as z from "zod";
import { type LabelColors, labelColor, noteColors } from "../label-colors.ts";
import { subfolder } from "./issues-folder.ts";
import { readPlainText, stampAt } from "./read-file.ts";

const labelsFile = z.object({ labels: z.array(z.object({ name: z.string(), color: labelColor }).catch({ name: "" })) });

/** Reads `.sync/labels.json` again whenever it has changed. It is only a cache, so one that is unreadable gives no colours. */
export function createColorReader(root: string): () => LabelColors {
  let known: { stamp: string; colors: LabelColors } | undefined;
  return () => {
    try {
      const path = join(subfolder(root, ".sync"), "labels.json");
      const stamp = stampAt(path);
      if (known?.stamp === stamp) return known.colors;
      known = { stamp, colors: new Map() };
      noteColors(known.colors, labelsFile.parse(JSON.parse(readPlainText(path))).labels);
      return known.colors;
    } catch {
      return new Map();
    }
  };
}
