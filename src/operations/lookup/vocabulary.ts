import type { Vocabulary } from "../../queue/search/qualifiers.ts";
import type { Context } from "../catalogue/operation.ts";

export function vocabularyOf({ mirror, workflows, settings }: Context): Vocabulary {
  return { login: mirror.login, phases: workflows.phases, PRIORITY_LABELS: settings.PRIORITY_LABELS };
}
