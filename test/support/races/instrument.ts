/**
 * Rewrites a kernel so that it logs what it does to storage and workgroup memory. Each index goes
 * through a function that returns it unchanged, so the kernel still does its work.
 *
 * Nothing that is put at an access has a branch, since SwiftShader compiles those so slowly.
 */
import type { Shader } from "../../../shaders/shader.ts";

export type Space = "storage" | "workgroup";

/** A place in a kernel's text that leaves records in the log. */
export interface Site {
  /** `stray` is an index out of bounds. The two kinds after `write` are atomic. */
  kind: "read" | "write" | "load" | "update" | "barrier" | "stray";
  space: Space;
  variable: string;
  text: string;
}

/** A record is two words: a site above a thread's `id`, and then a cell or an index. */
export const THREAD_BITS = 20;
export const LOG = { raceLog: "RaceLog" };
export const LOGGER = `
struct RaceLog { count: atomic<u32>, records: array<vec2u> }
fn raceRecord(who: u32, what: u32) {
  let at = min(atomicAdd(&raceLog.count, 1u), arrayLength(&raceLog.records) - 1u);
  raceLog.records[at] = vec2(who, what);
}`;

/** Cell 0 stands for all of a variable that is outside any array. */
const HELPERS = `${LOGGER}
var<private> raceThread: u32;
var<private> raceStray = vec2(0xffffffffu);
fn raceBound(site: u32, index: u32, size: u32) -> u32 {
  raceStray = select(raceStray, vec2(site, index), index >= size);
  return index;
}
fn raceNote(site: u32, cell: u32) -> u32 {
  raceRecord((site << ${THREAD_BITS}u) | raceThread, cell);
  return 0u;
}
fn raceTouch(site: u32, index: u32) -> u32 { return index + raceNote(site, index + 1u); }`;

const ASSIGNS = /^\s*(([-+*/%&|^]|<<|>>)?=(?!=)|\+\+|--)/;
const WORKGROUP_VARIABLE = /var<workgroup>\s*(\w+)\s*:\s*([^;]+);/g;

interface Variable {
  space: Space;
  type: string;
  isWritable: boolean;
}

/** Where the bracket that is open at `from` closes. */
function closing(code: string, from: number, [opens, closes]: "[]" | "{}"): number {
  for (let [at, depth] = [from, 1]; at < code.length; at++) {
    depth += Number(code[at] === opens) - Number(code[at] === closes);
    if (depth === 0) return at;
  }
  return code.length;
}

/** Renames each parameter and local that hides the shared variable `name`, throughout its scope. */
function unhide(code: string, name: string): string {
  const heads = `(\\bfn \\w+\\((?:[^{]*,)?\\s*(?=${name}\\s*:)|\\bfor \\((?:var|let) )`;
  const found = [...code.matchAll(RegExp(`(?:${heads}|\\b(?:let|var|const) )${name}\\b`, "g"))].at(
    -1,
  );
  if (!found) return code;
  const after = found.index + found[0].length;
  const from = code.indexOf(found[0].startsWith("fn") ? "{" : ";", after);
  const to = closing(code, found[1] ? code.indexOf("{", after) + 1 : after, "{}");
  const scope = code.slice(from, to).replaceAll(RegExp(`(?<![.\\w])${name}\\b`, "g"), "$&Own");
  return unhide(
    `${code.slice(0, after)}Own${code.slice(after, from)}${scope}${code.slice(to)}`,
    name,
  );
}

/** What is known of the types that `code` declares. */
function typesIn(code: string) {
  const named = (pattern: RegExp) =>
    new Map([...code.matchAll(pattern)].map(([, name, text]) => [name, text]));
  const [aliases, structs] = [/alias (\w+)\s*=\s*([^;]+);/g, /struct (\w+)\s*{([^}]*)}/g].map(
    named,
  );
  const plain = (type: string): string => aliases.get(type) ?? type;
  return {
    holdsArray: (type: string) => /\barray</.test(structs.get(plain(type)) ?? plain(type)),
    /** A swizzle, whose type is not worked out, gives "". */
    memberOf: (type: string, name: string) =>
      structs.get(plain(type))?.match(`\\b${name}\\s*:\\s*(\\w+(<[^:]*>)?)`)?.[1] ?? "",
    /** An array that is as long as its buffer has no size. */
    itemsOf(type: string): { item: string; size?: string } | undefined {
      const array = plain(type).match(/^array<\s*(\w+(?:<.*>)?)\s*(?:,([^<>]+))?>$/);
      if (array) return { item: array[1], size: array[2] };
      const [, size, rows] = plain(type).match(/^(?:vec|mat)(\d)(?:x(\d))?/) ?? [];
      return size ? { item: rows ? `vec${rows}` : "", size } : undefined;
    },
  };
}

export function instrument(shader: Shader): { shader: Shader; sites: Site[] } {
  const [declarations, body] = [shader.declarations ?? "", shader.body].map((code) =>
    code.replaceAll(/\/\/.*|\/\*[^]*?\*\//g, ""),
  );
  const refuse = (why: string, text: string): never => {
    throw new Error(`The race checker cannot follow "${shader.label}": ${why} in "${text}".`);
  };
  const types = typesIn(declarations);
  const variables = new Map<string, Variable>();
  for (const [name, type] of Object.entries({ ...shader.reads, ...shader.writes }))
    variables.set(name, { space: "storage", type, isWritable: name in shader.writes });
  for (const [, name, type] of declarations.matchAll(WORKGROUP_VARIABLE))
    variables.set(name, { space: "workgroup", type: type.trim(), isWritable: true });

  /** What may be written and is no array becomes an array of one, so that it has an index to log. */
  const isBoxed = ({ type, isWritable }: Variable) => isWritable && !type.startsWith("array<");
  const typeOf = (name: string, variable = variables.get(name)!) =>
    isBoxed(variable) ? `array<${variable.type}, 1>` : variable.type;

  const sites: Site[] = [];
  const siteOf = (site: Site): string => `${sites.push(site) - 1}u`;
  const barrier = (space: Space): string =>
    `raceNote(${siteOf({ kind: "barrier", space, variable: "", text: "" })}, 0u)`;

  /** Rewrites the access that starts at `start`, and says where it ends. */
  function access(code: string, start: number, name: string): [text: string, end: number] {
    const variable = variables.get(name)!;
    const steps: string[] = [];
    let end = start + name.length;
    for (let next; (next = code.slice(end).match(/^\s*(\[|\.\s*\w+)/));) {
      const from = end + next[0].length - next[1].length;
      end = next[1] === "[" ? closing(code, from + 1, "[]") + 1 : from + next[1].length;
      steps.push(code.slice(from, end));
    }
    const [text, before] = [code.slice(start, end), code.slice(Math.max(0, start - 40), start)];
    const pointer = before.match(/(\w*)\s*(?:[(,=]|\breturn)[\s(]*&[\s(]*$/);
    const taker = pointer?.[1];
    if (taker === "arrayLength") return [text, end];
    if (pointer && !/^(atomic[A-Z]|workgroupUniformLoad$)/.test(taker!))
      refuse("a pointer is taken", `&${text}`);
    const plainKind = ASSIGNS.test(code.slice(end)) ? "write" : "read";
    const atomicKind = taker === "atomicLoad" ? "load" : "update";
    const site = { space: variable.space, variable: name, text };
    const kind = taker?.startsWith("atomic") ? atomicKind : plainKind;
    const isUniformLoad = taker === "workgroupUniformLoad";

    let [path, type] = [isBoxed(variable) ? `${name}[0]` : name, variable.type];
    let isLogged = !variable.isWritable;
    for (const step of steps) {
      if (step.startsWith(".")) {
        [path, type] = [path + step, types.memberOf(type, step.slice(1).trim())];
        continue;
      }
      const { item, size = `arrayLength(&${path})` } =
        types.itemsOf(type) ?? refuse("something of unknown size is indexed", text);
      let index = `u32(${rewrite(step.slice(1, -1))})`;
      index = `raceBound(${siteOf({ ...site, kind: "stray" })}, ${index}, u32(${size}))`;
      // The parts of one item count as one cell, as those of a vector do in WGSL.
      if (!isLogged && types.holdsArray(type)) {
        if (isUniformLoad) refuse("an item is loaded uniformly", text);
        [index, isLogged] = [`raceTouch(${siteOf({ ...site, kind })}, ${index})`, true];
      }
      [path, type] = [`${path}[${index}]`, item];
    }
    if (isLogged) return [path, end];
    if (types.holdsArray(type)) refuse("a whole array is used", text);
    const note = `raceNote(${siteOf({ ...site, kind })}, 0u)`;
    const notes = isUniformLoad ? [barrier("workgroup"), note, barrier("workgroup")] : [note];
    return [path.replace("[0]", `[${notes.join(" + ")}]`), end];
  }

  function rewrite(code: string): string {
    const words = /var<workgroup>[^;]*;|struct \w+\s*{[^}]*}|\.\s*[a-z]\w*|\w+/gi;
    let [result, done] = ["", 0];
    for (let found; (found = words.exec(code));) {
      const [word] = found;
      let [text, end] = [word, words.lastIndex];
      if (variables.has(word)) [text, end] = access(code, found.index, word);
      else if (/^(workgroup|storage)Barrier$/.test(word))
        text = `_ = ${barrier(word.replace("Barrier", "") as Space)}; ${word}`;
      else if (word.startsWith("var<"))
        text = word.replace(WORKGROUP_VARIABLE, (_, n) => `var<workgroup> ${n}: ${typeOf(n)};`);
      else if (/^(workgroup|storage|ptr)$/.test(word))
        refuse("shared memory is declared in an unknown way", code.slice(found.index, end + 30));
      result += code.slice(done, found.index) + text;
      done = words.lastIndex = end;
    }
    return result + code.slice(done);
  }

  const [outer, inner] = [declarations, body].map((code) =>
    rewrite([...variables.keys()].reduce(unhide, code)),
  );
  const writes = Object.fromEntries(Object.keys(shader.writes).map((name) => [name, typeOf(name)]));
  const rewritten = {
    ...shader,
    writes: { ...writes, ...LOG },
    // The body gets a function of its own, so that a stray is logged however it returns.
    declarations: `${HELPERS}\n${outer}
fn raceBody(groupId: vec3u, group: u32, lane: u32, id: u32) {\n${inner}\n}`,
    body: `
  raceThread = id + groupId.z * groupCount.x * groupCount.y * ${shader.workgroupSize}u;
  raceBody(groupId, group, lane, id);
  if (raceStray.x != 0xffffffffu) { _ = raceNote(raceStray.x, raceStray.y); }`,
  };
  if (sites.length >= 2 ** (32 - THREAD_BITS)) refuse("there are too many accesses", "its body");
  return { shader: rewritten, sites };
}
