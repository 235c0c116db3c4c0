/** Preloaded into Node, this makes Dawn's addon fail to load, with the message in `ADDON_FAILURE`. */
import process from "node:process";

const load = process.dlopen.bind(process);
process.dlopen = (module, path, ...flags) => {
  if (path.endsWith("dawn.node")) throw new Error(process.env.ADDON_FAILURE);
  load(module, path, ...flags);
};
