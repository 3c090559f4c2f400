import { PARSED_ONCE, type Settings, settingsSchema } from "../../config.ts";

export const DEFAULT_SETTINGS: Settings = settingsSchema.parse({}, PARSED_ONCE);
