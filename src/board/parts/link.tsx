import type { ComponentChildren, JSX } from "preact";
import { safeAddress } from "../format.ts";
import { addressOf, go, type Route } from "../route.ts";

interface LinkProps {
  to: Route;
  class?: string;
  isCurrent?: boolean;
  /** Marks it as a card, among which the arrow keys move. */
  issue?: string;
  children: ComponentChildren;
}

/** A real link, which changes the route with no reload unless it is asked to open elsewhere. */
export function Link({ to, class: className, isCurrent, issue, children }: LinkProps): JSX.Element {
  function follow(event: MouseEvent): void {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    go(to);
  }
  return (
    <a href={addressOf(to)} class={className} aria-current={isCurrent || undefined} data-issue={issue} onClick={follow}>
      {children}
    </a>
  );
}

/** A link to an address that somebody else wrote. One that is not safe to follow leaves only its text. */
export function Outward(props: { href?: string; base?: string; children: ComponentChildren }): JSX.Element {
  const href = safeAddress(props.href, props.base);
  if (href === undefined) return <span>{props.children}</span>;
  return (
    <a href={href} target="_blank" rel="noopener noreferrer">
      {props.children}
    </a>
  );
}
