/** numpy's .npz format: a zip of .npy files. */
import { badInput } from "../../base/errors.ts";
import { lineOf } from "./axes.ts";
import type { Container, Variable } from "./container.ts";
import { npyVariable } from "./npy.ts";
import type { ByteSource } from "./source.ts";
import { zipMembers } from "./zip.ts";

/** Members named x and y, or lon and lat, give their names to the last two dimensions that they fit. */
function withAxes(variables: Variable[], notices: string[]): Variable[] {
  const members = [/^(?:x|lon|longitude)s?$/i, /^(?:y|lat|latitude)s?$/i].flatMap(
    (name) => variables.find((variable) => variable.read && name.test(variable.name)) ?? [],
  );
  if (members.length < 2) return variables;
  const [x, y] = members.map(lineOf);
  if (!x || !y) {
    notices.push("Its coordinates are not those of a rectilinear grid, so they are ignored.");
    return variables;
  }
  const orders = [
    [y.line, x.line],
    [x.line, y.line],
  ];
  const others = variables
    .filter((variable) => !members.includes(variable))
    .map((variable) => {
      const fits = (lines: Variable[]): boolean =>
        lines.map(({ shape }) => shape[0]).join() === variable.shape.slice(-2).join();
      const order = (x.axis === 0 ? orders.toReversed() : orders).find(fits);
      return order
        ? {
            ...variable,
            dimensions: [...variable.dimensions.slice(0, -2), ...order.map(({ name }) => name)],
          }
        : variable;
    });
  return [x.line, y.line, ...others];
}

export function readNpz(source: ByteSource): Container {
  const members = zipMembers(source).filter(
    ({ name }) => name.endsWith(".npy") && !name.startsWith("__MACOSX/"),
  );
  if (members.length === 0) {
    throw badInput(
      "This zip archive holds no .npy arrays. Unpack it, or, if it is a spreadsheet, save it as CSV.",
    );
  }
  const variables = members.map(({ name, open, verify }): Variable => {
    const { read, ...variable } = npyVariable(open(), name.slice(0, -4));
    if (!read) return variable;
    return {
      ...variable,
      read(start, count) {
        verify();
        return npyVariable(open(), name).read!(start, count);
      },
    };
  });
  const notices: string[] = [];
  return { format: "npz", variables: withAxes(variables, notices), attributes: {}, notices };
}
