import { adapterEnvironment } from "./adapter.ts";

/** Test workers are forked after this, so they start with an adapter on hand. */
export default function setup(): void {
  Object.assign(process.env, adapterEnvironment("node"));
}
