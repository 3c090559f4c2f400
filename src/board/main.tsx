import { render } from "preact";
import { App } from "./app.tsx";
import { listenForShortcuts } from "./keyboard.ts";

listenForShortcuts();
render(<App />, document.body);
