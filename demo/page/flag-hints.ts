/** The library's advice about files names flags of the command line. This says what they are on the page. */
import { settingRows } from "isoarea";

function controlFor(flag: string): string | undefined {
  const label = settingRows.find((row) => `--${row.flag}` === flag)?.label;
  if (label !== undefined) return `“${label}”`;
  if (flag.endsWith("-var")) return "“Variable” in Your file";
  if (flag.endsWith("-select")) return "the slice in Your file";
  return flag === "--decimal" ? "one of the buttons below" : undefined;
}

export function withFlagHints(message: string): string {
  const flags = [...new Set(message.match(/(?<= )-(?:-[a-z]+)+/g))];
  const here = flags.filter(controlFor).map((flag) => `${flag} is ${controlFor(flag)}`);
  const absent = flags.filter((flag) => !controlFor(flag));
  const list = new Intl.ListFormat("en");
  return [
    message,
    here.length > 0 && `On this page, ${list.format(here)}.`,
    absent.length > 0 && `Only the command line takes ${list.format(absent)}.`,
  ]
    .filter(Boolean)
    .join(message.includes("\n") ? "\n" : " ");
}
