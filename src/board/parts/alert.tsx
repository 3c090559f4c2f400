import type { ComponentChildren, JSX } from "preact";

/** A refusal or a failure, which a screen reader announces at once. */
export function Alert({ children }: { children: ComponentChildren }): JSX.Element {
  return (
    <p class="notice bad" role="alert">
      {children}
    </p>
  );
}
