/** Gives a kernel a leading batch axis. The third dimension of its dispatch is the `plane` of its stacks. */
import type { Shader } from "./shader.ts";

/** Every device can bind a buffer from a multiple of this many words. */
const ALIGNED_WORDS = 64;

/** The words from one plane of a stack to the next. */
export function pitchOf({ nx, ny }: { nx: number; ny: number }): number {
  return Math.ceil((nx * ny) / ALIGNED_WORDS) * ALIGNED_WORDS;
}

/** The pitch of each buffer that is a stack. */
export type Pitches = Record<string, number>;

export function pitchesOf(grid: { nx: number; ny: number }, ...names: string[]): Pitches {
  return Object.fromEntries(names.map((name) => [name, pitchOf(grid)]));
}

/** These may have fewer planes than the dispatch, and then repeat. */
const REPEATING = ["topography", "forcing", "other"];

/** Moves each index into a stack on to the plane's own part. A plane is thus worked on alike in any stack. */
export function stacked(shader: Shader, pitches: Pitches): Shader {
  const types = { ...shader.reads, ...shader.writes };
  const names = Object.keys(pitches).filter((name) => name in types);
  const starts = names.map((name) => {
    const pitch = pitches[name] / Number(/vec(\d)/.exec(types[name])?.[1] ?? 1);
    const planes = `((arrayLength(&${name}) + ${pitch - 1}u) / ${pitch}u)`;
    return `  ${name}_start = plane${REPEATING.includes(name) ? ` % ${planes}` : ""} * ${pitch}u;\n`;
  });
  const moved = (code = ""): string =>
    code.replaceAll(new RegExp(`\\b(${names.join("|")})\\[`, "g"), "$1[$1_start + ");
  return {
    ...shader,
    declarations: `var<private> plane: u32;\n${names.map((name) => `var<private> ${name}_start: u32;\n`).join("")}${moved(shader.declarations)}`,
    body: `  plane = groupId.z;\n${starts.join("")}${moved(shader.body)}`,
  };
}
