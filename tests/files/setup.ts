import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { run, sandbox } from "../support/processes.ts";
import { REPO } from "../support/world.ts";

/** A git checkout with an `.issues/` folder, tied to `github` if there is one. */
export async function checkout(github?) {
  const box = sandbox(github, { GITHUB_WRITES_PER_MINUTE: "1000000" });
  const cwd = join(box.home, "shop");
  const root = join(cwd, ".issues");
  mkdirSync(join(cwd, "src"), { recursive: true });
  const git = (...args) =>
    execFileSync("git", ["-c", "user.name=test", "-c", "user.email=test@example.com", ...args], {
      cwd,
      env: box.env,
      stdio: "pipe",
    }).toString();
  git("init", "-q", "-b", "main");
  git("remote", "add", "origin", `https://github.example/${REPO}.git`);

  const paths = () => [...new Bun.Glob("**").scanSync({ cwd: root, dot: true })].sort();
  const pathOf = (id) =>
    paths().find((path) => new RegExp(`^(open|closed)/${id}-`).test(path) && !path.includes(".comment"));
  const folder = {
    box,
    cwd,
    root,
    git,
    paths,
    pathOf,
    /** Runs a command from a subfolder. The answer is its JSON, with the exit code. */
    async files(...args) {
      const { code, stdout } = await run(box, ["files", ...args, "--json"], { cwd: join(cwd, "src") });
      return { code, ...JSON.parse(stdout) };
    },
    read: (id) => readFileSync(join(root, pathOf(id)), "utf8"),
    write(path: string, content) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), content);
    },
    edit: (id, from, to) => folder.write(pathOf(id), folder.read(id).replace(from, to)),
    snapshot: () => Object.fromEntries(paths().map((path) => [path, readFileSync(join(root, path), "latin1")])),
  };
  await folder.files("init", ...(github ? [] : ["--local"]));
  return folder;
}

export const actionsOf = ({ changes }) => changes.map(({ action, id }) => `${action} ${id}`).sort();
