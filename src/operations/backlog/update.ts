import * as z from "zod";
import { withCard } from "../../queue/cards.ts";
import { normalType } from "../../queue/label-rules.ts";
import { ownStatuses } from "../../queue/own-status.ts";
import { statedPriority } from "../../queue/ranking.ts";
import { sizeInField } from "../../queue/size.ts";
import { setChange } from "../../sources/issue-writer.ts";
import { COMMIT_FORM, parseCommit } from "../../text/commits.ts";
import type { Issue } from "../../types.ts";
import { sameName } from "../../util/names.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { flag, LIMITS, text } from "../input/fields.ts";
import { invalid } from "../input/input.ts";
import { droppedWarning, issueFields, LONGEST_BODY, locate, names, oneIssue, showWritten } from "./common.ts";
import { editAs, refuseBody, refuseOthersWork } from "./guards.ts";
import { labellerFor } from "./labelling.ts";
import { newBody } from "./new-body.ts";

export const updateIssue = defineOperation({
  name: "update_issue",
  toolset: "backlog",
  description:
    "Edits an issue. labels and assignees replace the set. With section, body replaces only that ## section.",
  effect: "ends",
  route: { method: "PATCH", path: "/api/issues/:owner/:repo/:number" },
  command: { words: ["issue"] },
  input: z.object({
    ...oneIssue,
    title: text(256).optional(),
    body: z
      .string(`takes text of up to ${LONGEST_BODY} characters`)
      .max(LONGEST_BODY)
      .meta({ verbatim: true })
      .optional(),
    section: text(LIMITS.name)
      .regex(/^[^\r\n]+$/)
      .optional(),
    ...issueFields,
    add_labels: names,
    remove_labels: names,
    assignees: names,
    clear_milestone: flag,
    commit: text(LIMITS.note).optional().describe("hash:summary, to record"),
    force: flag,
  }),
  async handler(input, context) {
    const { title, body, section, priority, type, size, add_labels: add, remove_labels: remove, assignees } = input;
    if (section !== undefined && body === undefined) return invalid("body", "is required with section.");
    const commit = input.commit === undefined ? undefined : parseCommit(input.commit);
    if (input.commit !== undefined && !commit) return invalid("commit", `${COMMIT_FORM}.`);
    const touchesLabels = [priority, type, size, input.labels, add, remove].some((wish) => wish !== undefined);
    const milestone = input.clear_milestone ? null : input.milestone;
    if (!touchesLabels && [title, body, commit, assignees, milestone].every((wish) => wish === undefined))
      return invalid("arguments", "name nothing to change.");
    const found = await locate(input, context);
    if (!found.ok) return found;

    const wishes = { body, section, commit, isGated: context.settings.CLOSE_GATE && !input.force };
    // A box may have been ticked since the mirror was read, so the gate waits for the edit's own read.
    const foreseen = newBody(found.issue, { ...wishes, isGated: false });
    if (!foreseen.ok) return foreseen;
    const planned = foreseen.body;
    const refusal = refuseOthersWork(found, context) ?? refuseBody(found.repo, planned, found.issue.body, context);
    if (refusal) return refusal;
    if (planned !== undefined) context.source.writer.checkBody(planned, found.issue);
    const labeller = touchesLabels ? await labellerFor(found.repo, context) : undefined;
    const ours = [context.settings.CLAIM_LABEL, ...(context.store.state.row(ownStatuses, found.key)?.used ?? [])];
    function labelsFor({ labels: own }: Issue): string[] {
      const claimLabel = own.filter((label) => ours.some((name) => sameName(label, name)));
      return (
        labeller?.apply(input.labels ? [...input.labels, ...claimLabel] : own, { priority, type, size, add, remove }) ??
        own
      );
    }
    const added = setChange(found.issue.labels, labelsFor(found.issue)).add;
    await labeller?.provide(added);

    const read = await editAs(
      found,
      (issue) => {
        const edited = newBody(issue, wishes);
        if (!edited.ok) return edited;
        return {
          title,
          milestone,
          body: edited.body,
          labels: labeller && setChange(issue.labels, labelsFor(issue)),
          assignees: assignees && setChange(issue.assignees, assignees),
          // An issue's own type would go on saying otherwise.
          type:
            type !== undefined && issue.type !== undefined && normalType(issue.type) !== normalType(type)
              ? null
              : undefined,
        };
      },
      context,
    );
    if (!read.ok) return read;
    const issue = withCard(read.issue, found.repo.cards.get(found.number));
    const priorityByField = statedPriority(found.repo, { ...issue, labels: [] }, context.settings);
    return showWritten(
      found.repo,
      issue,
      context,
      droppedWarning([...added, ...(assignees ?? [])], [...issue.labels, ...issue.assignees]),
      priority &&
        (priorityByField ?? priority) !== priority &&
        "Its Priority field outranks any label. Change that on GitHub, or in its file.",
      size &&
        (sizeInField(issue) ?? size) !== size &&
        "Its Size field outranks any label. Change that in its Project, or in its file.",
      context.queue.entry(found.key)?.notReady === "parked" && "It stays parked until an admin calls unpark_issue.",
    );
  },
});
