import { Store } from "../store.ts";

const KEY_NAME = "issuecommand.key";

export interface Session {
  key?: string;
  /** The daemon wants a key, or another one. */
  isLockedOut: boolean;
}

/** A browser may refuse storage, and then the key lasts until a reload. */
function withStorage<Result>(use: () => Result): Result | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

export const session = new Store<Session>({
  key: withStorage(() => sessionStorage.getItem(KEY_NAME) ?? localStorage.getItem(KEY_NAME)) ?? undefined,
  isLockedOut: false,
});

export function signIn(key: string, remember: boolean): void {
  withStorage(() => (remember ? localStorage : sessionStorage).setItem(KEY_NAME, key));
  session.set({ key, isLockedOut: false });
}

export function signOut(): void {
  withStorage(() => {
    sessionStorage.removeItem(KEY_NAME);
    localStorage.removeItem(KEY_NAME);
  });
  session.set({ isLockedOut: true });
}

export function keyHeader(key = session.value.key): Record<string, string> {
  return key === undefined ? {} : { authorization: `Bearer ${key}` };
}
