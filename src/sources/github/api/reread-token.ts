import type { Clock } from "../../../util/clock.ts";
import { ageOf } from "../../../util/clock.ts";
import { SourceError } from "../../source-error.ts";
import { isSendable } from "./exchange.ts";
import type { TokenProvider } from "./token.ts";

/** Where a person keeps a token, and may replace it. */
export interface TokenPlace {
  /** Completes "the token ...". */
  where: string;
  remedy: string;
  /** The least time from one read to the next. */
  restMs: number;
  read(): Promise<string | undefined>;
}

/** A token that is read again only while it is of no use. A read that fails or finds none changes nothing. */
export function rereadToken(first: string, place: TokenPlace, clock: Clock): TokenProvider {
  let token = first;
  let wasRejected = false;
  let readAt: number | undefined;
  let reading: Promise<void> | undefined;

  async function read(): Promise<void> {
    token = (await place.read().catch(() => undefined)) ?? token;
    [readAt, reading] = [clock.now(), undefined];
  }

  return {
    rejection: `GitHub rejected the token ${place.where}. ${place.remedy}`,
    async tokenFor() {
      if ((wasRejected || !isSendable(token)) && ageOf(clock, readAt) >= place.restMs) reading ??= read();
      wasRejected = false;
      await reading;
      if (isSendable(token)) return token;
      throw new SourceError("unauthorized", `The GitHub token ${place.where} has a stray character. ${place.remedy}`);
    },
    rejected(sent) {
      wasRejected ||= sent === token;
      // If it turns out the same, the pause answers for GitHub and nothing is sent.
      return true;
    },
  };
}
