import { createContext, type JSX } from "preact";
import { useContext } from "preact/hooks";
import { roughly, secondsBetween } from "../format.ts";

/** The daemon's time at the last read. Ages go by it, since the browser's clock may be wrong. */
export const Now = createContext("");

export function Age({ since, what = "", suffix = "" }: { since: string; what?: string; suffix?: string }): JSX.Element {
  const age = roughly(secondsBetween(since, useContext(Now)));
  return (
    <time dateTime={since} title={`${what} ${new Date(since).toLocaleString()}`.trim()}>
      {age + suffix}
    </time>
  );
}
