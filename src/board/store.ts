import { useLayoutEffect, useState } from "preact/hooks";
import { Signal } from "../util/signal.ts";

/** A value that lives outside any one component. */
export class Store<Value> {
  private readonly changed = new Signal<[Value]>();

  constructor(private current: Value) {}

  get value(): Value {
    return this.current;
  }

  set(value: Value): void {
    this.current = value;
    this.changed.emit(value);
  }

  listen(listener: (value: Value) => void): () => void {
    return this.changed.listen(listener);
  }
}

export function useStore<Value>(store: Store<Value>): Value {
  const [, setValue] = useState(store.value);
  useLayoutEffect(() => store.listen(setValue), [store]);
  return store.value;
}
