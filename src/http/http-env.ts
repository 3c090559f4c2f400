import type { Server } from "bun";
import type { Caller } from "../access/caller.ts";

export interface HttpEnv {
  Bindings: Server<undefined>;
  Variables: { caller: Caller };
}
