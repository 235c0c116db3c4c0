/** Serves the engine to the page, one call at a time. */
import { expose } from "comlink";
import { IsoareaError } from "isoarea";
import { Engine } from "./engine.ts";

const engine = new Engine();
let last: Promise<unknown> = Promise.resolve();

function served(name: string) {
  const method = Reflect.get(engine, name) as (...args: unknown[]) => unknown;
  return (...args: unknown[]): Promise<unknown> => {
    const result = last.then(() => method.apply(engine, args));
    last = result.catch(() => {});
    // An Error loses its own properties on the way to the page.
    return result.catch((error: unknown) =>
      Promise.reject(
        error instanceof IsoareaError
          ? { message: error.message, code: error.code, setting: error.setting }
          : error,
      ),
    );
  };
}

const methods = Object.getOwnPropertyNames(Engine.prototype).filter(
  (name) => name !== "constructor",
);
expose(Object.fromEntries(methods.map((name) => [name, served(name)])));
