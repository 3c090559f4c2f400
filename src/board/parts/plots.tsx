import type { JSX } from "preact";
import type { Analytics } from "../api/shapes.ts";
import { count } from "../format.ts";

const DATES_SHOWN = 5;

function day(date: string): string {
  return new Date(date).toLocaleDateString("en", { month: "short", day: "numeric", timeZone: "UTC" });
}

function share(value: number, whole: number): string {
  return `${whole > 0 ? (100 * value) / whole : 0}%`;
}

/** A round, even number at or above `value`, so that the middle line is a whole number too. */
function ceilingOf(value: number): number {
  const unit = 10 ** Math.max(0, Math.floor(Math.log10(Math.max(1, value / 2))));
  return Math.max(1, Math.ceil(value / (2 * unit))) * 2 * unit;
}

export function Throughput({ entries }: { entries: Analytics["throughput"] }): JSX.Element {
  const top = ceilingOf(Math.max(0, ...entries.map(({ completed, released }) => completed + released)));
  const step = Math.ceil(entries.length / DATES_SHOWN);
  return (
    <div class="plot">
      <div class="scale" aria-hidden="true">
        {[top, top / 2, 0].map((tick) => (
          <span key={tick}>{count(tick)}</span>
        ))}
      </div>
      <ol>
        {entries.map(({ date, completed, released }, index) => {
          const reading = `${day(date)}: ${completed} completed, ${released} released`;
          return (
            <li key={date} title={reading}>
              <span class="unseen">{reading}</span>
              <span class="fill second" style={{ height: share(released, top) }} />
              <span class="fill" style={{ height: share(completed, top) }} />
              {index % step === Math.floor(step / 2) && (
                <span class="date" aria-hidden="true">
                  {day(date)}
                </span>
              )}
            </li>
          );
        })}
      </ol>
    </div>
  );
}

export interface Bar {
  name: string;
  value: number;
  /** A longer, paler bar behind it. */
  reach?: number;
  reading: string;
}

export function Bars({ bars }: { bars: Bar[] }): JSX.Element {
  const longest = Math.max(0, ...bars.map(({ value, reach }) => reach ?? value));
  if (bars.length === 0) return <p class="nothing">Nothing to plot in this period.</p>;
  return (
    <ul class="bars">
      {bars.map(({ name, value, reach = 0, reading }) => (
        <li key={name}>
          <span class="clipped">{name}</span>
          <span class="track">
            <span class="fill pale" style={{ width: share(reach, longest) }} />
            <span class="fill" style={{ width: share(value, longest) }} />
          </span>
          <span class="reading">{reading}</span>
        </li>
      ))}
    </ul>
  );
}
