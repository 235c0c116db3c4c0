/**
 * Finds the faults in the log of one dispatch. Two accesses to a cell race if one is a write, and
 * they come from two workgroups, or from two threads with no barrier for that memory between them.
 * The verdict does not depend on the order in which the adapter happened to run the threads.
 */
import { type Site, THREAD_BITS } from "./instrument.ts";

export interface Instrumented {
  label: string;
  workgroupSize: number;
  sites: Site[];
}

/** Hears a fault each time that it occurs, with the index and the threads of that time. */
export type Report = (fault: string, example: string) => void;

/**
 * The kinds that must not meet. Atomics never race, but to load one in workgroup memory while others
 * still add to it is a missing barrier all the same. In storage, kernels peek on purpose.
 */
const CLASHES: [first: Site["kind"], others: Site["kind"][], spaces: Site["space"][]][] = [
  ["write", ["write", "read"], ["storage", "workgroup"]],
  ["load", ["update"], ["workgroup"]],
  ["update", ["load"], ["workgroup"]],
];

export function findFaults(kernel: Instrumented, records: Uint32Array, report: Report): void {
  const { label, workgroupSize, sites } = kernel;
  const siteAt = (at: number) => sites[records[at] >>> THREAD_BITS];
  const threadAt = (at: number) => records[at] % 2 ** THREAD_BITS;
  const groupAt = (at: number) => Math.floor(threadAt(at) / workgroupSize);

  // Accesses that could clash share a list: those to one variable between two barriers of one
  // workgroup, where threads are rivals, and all those to one buffer, where workgroups are.
  const amongThreads = new Map<string, Map<number, number[]>>();
  const amongGroups = new Map<string, number[]>();
  for (const { variable, space } of sites) {
    amongThreads.set(variable, new Map());
    if (space === "storage") amongGroups.set(variable, []);
  }
  const barriers = { storage: [] as number[], workgroup: [] as number[] };
  for (let at = 0; at < records.length; at += 2) {
    const [{ kind, space, variable, text }, thread] = [siteAt(at), threadAt(at)];
    const passed = barriers[space][thread] ?? 0;
    if (kind === "barrier") barriers[space][thread] = passed + 1;
    else if (kind === "stray")
      report(
        `${label}: ${space} ${text} is out of bounds`,
        `index ${records[at + 1]} in thread ${thread}`,
      );
    else {
      const [spells, spell] = [
        amongThreads.get(variable)!,
        passed * 2 ** THREAD_BITS + groupAt(at),
      ];
      if (!spells.has(spell)) spells.set(spell, []);
      spells.get(spell)!.push(at);
      amongGroups.get(variable)?.push(at);
    }
  }

  const search = (list: number[], rivals: string, ownerAt: (at: number) => number): void => {
    for (const [first, others, spaces] of CLASHES) {
      if (list.length === 0 || !spaces.includes(siteAt(list[0]).space)) continue;
      const claims = new Map<number, number>();
      for (const at of list) if (siteAt(at).kind === first) claims.set(records[at + 1], at);
      for (const at of claims.size > 0 ? list : []) {
        const claim = claims.get(records[at + 1]) ?? at;
        if (ownerAt(claim) === ownerAt(at) || !others.includes(siteAt(at).kind)) continue;
        const [a, b] = [claim, at].map((own) => `${siteAt(own).kind} ${siteAt(own).text}`).sort();
        report(
          `${label}: ${siteAt(at).space} ${a} races ${b} between ${rivals}`,
          `index ${Math.max(0, records[at + 1] - 1)} in threads ${threadAt(claim)} and ${threadAt(at)}`,
        );
      }
    }
  };
  for (const list of amongGroups.values()) search(list, "workgroups", groupAt);
  for (const spells of amongThreads.values())
    for (const list of spells.values()) search(list, "threads", threadAt);
}
