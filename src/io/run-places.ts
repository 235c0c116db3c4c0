/** What a run file says of where its points lie: its axes' names, true positions, and grid mapping. */

import { placesOn } from "../grid/chart.ts";
import type { Domain } from "../grid/domain.ts";
import { EARTH_RADIUS } from "../grid/points.ts";
import type { Attributes } from "./formats/container.ts";
import type { WrittenAttributes } from "./formats/netcdf-write.ts";

const ANGLES = [
  { long_name: "longitude", standard_name: "longitude", units: "degrees_east" },
  { long_name: "latitude", standard_name: "latitude", units: "degrees_north" },
];

/** `taken` are the names of the run's fields. */
export function placeDescriber(
  { spherical, chart, radius }: Domain,
  given: Attributes | undefined,
  taken: string[],
) {
  const free = (name: string): string => (taken.includes(name) ? free(`${name}_`) : name);
  const isSphere = !given || given.grid_mapping_name === "latitude_longitude";
  const mapping =
    isSphere && radius !== EARTH_RADIUS
      ? { grid_mapping_name: "latitude_longitude", earth_radius: [radius] }
      : chart?.isIndexed && !isSphere
        ? undefined
        : given;
  const isRotated = mapping?.grid_mapping_name === "rotated_latitude_longitude";
  const sheets = (prefix: string): string[] =>
    (chart ? (chart.spherical ? ["lon", "lat"] : ["x_position", "y_position"]) : []).map((name) =>
      free(prefix + name),
    );

  return {
    hasMapping: mapping !== undefined,
    line(axis: number, space?: { spherical?: boolean }): WrittenAttributes {
      const [name, letter] = [ANGLES[axis].standard_name, { axis: "XY"[axis] }];
      if (spherical && isRotated)
        return {
          ...letter,
          long_name: `rotated ${name}`,
          standard_name: `grid_${name}`,
          units: "degrees",
        };
      if (space ? space.spherical : spherical) return { ...letter, ...ANGLES[axis] };
      if (chart?.isIndexed && !space)
        return { long_name: `${["column", "row"][axis]} index`, units: "1" };
      return { ...letter, standard_name: mapping && `projection_${"xy"[axis]}_coordinate` };
    },
    /** The variables that go with some of the domain's columns and rows. */
    beside(prefix: string, points: ArrayLike<number>[]) {
      const positions = chart ? placesOn(chart, points) : [];
      const kept = Object.entries(mapping ?? {}).filter(
        ([key]) => /^[a-z]\w*$/.test(key) && key !== "coordinates",
      );
      return [
        ...sheets(prefix).map((name, axis) => ({
          name,
          attributes: chart!.spherical ? ANGLES[axis] : { long_name: `true ${"xy"[axis]}` },
          values: positions[axis],
        })),
        ...(mapping && prefix === ""
          ? [
              {
                name: free("crs"),
                attributes: { long_name: "grid mapping", ...Object.fromEntries(kept) },
                values: [0],
              },
            ]
          : []),
      ];
    },
    /** A field on points of its own has no links. */
    links(prefix: string, others: string[]): WrittenAttributes {
      const isOnDomain = prefix === "" || prefix === "grid_";
      return {
        coordinates: [...(isOnDomain ? sheets(prefix) : []), ...others].join(" ") || undefined,
        grid_mapping: mapping && prefix === "" ? free("crs") : undefined,
      };
    },
  };
}
