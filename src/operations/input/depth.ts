import { isDeeperThan } from "../../util/json.ts";
import { type Refusal, refuse } from "../../util/refusal.ts";

const MAX_DEPTH = 32;

/** No operation takes more than a list of words, and far deeper arguments could not even be passed on. */
export function refuseDeep(args: unknown): Refusal | undefined {
  return isDeeperThan(args, MAX_DEPTH)
    ? refuse("too_large", `Arguments may nest ${MAX_DEPTH} levels deep at most.`)
    : undefined;
}
