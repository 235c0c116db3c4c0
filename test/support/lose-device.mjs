/** Preloaded into a command, this destroys its device part of the way through a run. */
import { globals } from "webgpu";

const { prototype } = globals.GPUDevice;
const create = prototype.createCommandEncoder;
let encoders = 0;
prototype.createCommandEncoder = function (...args) {
  if (++encoders === 100) this.destroy();
  return create.apply(this, args);
};
