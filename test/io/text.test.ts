import { expect, test } from "vitest";
import { openDataset } from "../../src/index.ts";

const read = async (content, selection?, options?) =>
  (await openDataset(Buffer.from(content), options)).read(selection);
const ROWS = [
  ["0.5", "-1.25", "2", "0.001"],
  ["4.5", "5", "6.75", "7"],
  ["8", "9.5", "10", "-11.5"],
];
const VALUES = ROWS.flat().map(Number);
const table = (delimiter, cell = (text) => text, end = "\n") =>
  ROWS.map((row) => row.map(cell).join(delimiter) + end).join("");
const withComma = (text) => text.replace(".", ",");
const csv = table(",");
const long = ROWS.flatMap((row, j) => row.map((value, i) => `${2 * i},${j},${value}\n`));

test.each([
  ["commas", csv],
  ["commas and spaces", table(", ")],
  ["tabs, CRLF", table("\t", undefined, "\r\n")],
  ["aligned columns", table(" ", (cell) => cell.padStart(9))],
  ["semicolons and decimal commas", table(";", withComma)],
  ["spaces and decimal commas", table(" ", withComma)],
  ["quoted decimal commas", table(",", (cell) => `"${withComma(cell)}"`)],
  ["a trailing delimiter and old Mac line ends", table(";", undefined, ";\r")],
  ["Fortran exponents", table("  ", (cell) => Number(cell).toExponential(4).replace("e", "D"))],
  ["a typographic minus", csv.replaceAll("-", "−")],
  ["a byte-order mark", `\uFEFF${csv}`],
  ["UTF-16", Buffer.from(`\uFEFF${csv}`, "utf16le")],
  ["big-endian UTF-16 with no mark", Buffer.from(csv, "utf16le").swap16()],
  ["a Windows code page", Buffer.from(`Température °C\n${csv}`, "latin1")],
  [
    "a title, comments, a header, blank rows and a footer",
    `Run 7 of 2024\n\n# made by hand\na,b,c,d\n${csv.replace("\n", "\n,,,\n\n")}End of data\n`,
  ],
  ["Excel's separator line", `sep=;\n${table(";")}`],
  ["a line with the size", `4 3\n${table(" ")}`],
  [
    "pandas' header and index",
    `,0,1,2,3\n${ROWS.map((row, j) => `${j},${row.join()}\n`).join("")}`,
  ],
  ["pandas' header alone", `0,1,2,3\n${csv}`],
  [
    "R's row names",
    `"V1" "V2" "V3" "V4"\n${ROWS.map((row, j) => `"${j + 1}" ${row.join(" ")}\n`).join("")}`,
  ],
  ["named rows", ROWS.map((row, j) => `row ${"abc"[j]},${row.join()}\n`).join("")],
  [
    "coordinates around it",
    `y\\x,0,2,4,6\n${ROWS.map((row, j) => `${j / 2},${row.join()}\n`)
      .toReversed()
      .join("")}`,
  ],
  [
    "a padded title above its coordinates",
    `Survey,2024,,,\nDepths,,,,\n,0,2,4,6\n${ROWS.map((row, j) => `${j / 2},${row.join()}\n`).join("")}`,
  ],
  ["a long table", `x (m),y (m),q\n${long.join("")}`],
  [
    "pandas' index alone",
    ROWS.map((row, j) => `${j},${row.map((cell) => Number(cell).toFixed(3)).join()}\n`).join(""),
  ],
  [
    "pandas' printed form",
    `  0 1 2 3\n${ROWS.map((row, j) => `${j} ${row.map((cell) => Number(cell).toFixed(3)).join(" ")}\n`).join("")}`,
  ],
  [
    "x down the side",
    `x,0,0.5,1\n${ROWS[0].map((_, i) => `${2 * i},${ROWS.map((row) => row[i]).join()}\n`).join("")}`,
  ],
  ["a row of units", `a,b,c,d\n-,-,-,-\n${csv}`],
  [
    "a long table with units and remarks",
    `x,y,q,note\nm,m,K,\n${long.map((line) => line.replace("\n", ",checked\n")).join("")}`,
  ],
  ["a long table with no header, in any order", long.toReversed().join("")],
  ["a long table with its header in a comment", `# x,y,q\n${long.join("")}`],
])("a grid with %s reads as a clean one", async (_, content) => {
  const field = await read(content);
  expect([field.nx, field.ny, ...field.values]).toEqual([4, 3, ...VALUES]);
});

test("a long table gives its domain, its masked points, its sphere and its choice of columns", async () => {
  expect((await read(long.join(""))).grid()).toMatchObject({ lx: 6, ly: 2 });
  expect([...(await read(`x,y,q\n${long.toSpliced(5, 1).join("")}`)).values]).toEqual(
    VALUES.with(5, NaN),
  );
  expect((await read(`Longitude,Latitude,q\n${long.join("")}`)).layout).toBe("spherical");
  const two = `x,y,u,v\n${long.map((line) => line.replace("\n", ",3\n")).join("")}`;
  await expect(read(two)).rejects.toThrow(/--var/);
  expect((await read(two, { var: "v" })).values[0]).toBe(3);
});

test("empty cells and NaN are masked", async () => {
  expect([...(await read("1,,3\nNaN,5,NA\n7,8,9\n")).values]).toEqual([
    1,
    NaN,
    3,
    NaN,
    5,
    NaN,
    7,
    8,
    9,
  ]);
});

test("a spreadsheet's error at the start of a row is a masked point, not a comment", async () => {
  expect([...(await read(csv.replace("4.5", "#DIV/0!"))).values]).toEqual(VALUES.with(4, NaN));
});

test.each([
  [
    `Run 7\na,b,c,d\n${csv}The end\n`,
    /line 1 \("Run 7"\), line 2 \("a b c d"\), line 6 \("The end"\)/,
  ],
  [`n/d,n/d,n/d,1\n${csv}`, /not read as data: line 1 \("n\/d n\/d n\/d 1"\)/],
  [table(",", undefined, ",land\n"), /Column 5 holds text, such as "land", and is left out/],
  [`a,1,2,3\nb,4,5,6\nc,7,8,9\nTotal,12,15,18\n`, /Line 4 is named "Total", but is read as data/],
  [`a,b,c,mean\n${csv}`, /last column is named "mean"/],
  [`,x,y,q\n${long.map((line, i) => `${i},${line}`).join("")}`, /^The first column only numbers/],
  [csv.replace("\n", "\n,,,\n"), /Line 2 has only empty cells.*write NaN/],
  [table(",", undefined, ",\n"), /Column 5 is empty/],
  [`,0,NaN,2\n1,1,2,3\n2,4,5,6\n3,7,8,9\n`, /first column are read as values/],
  [`# a comment\n${csv}`, /^$/],
  [`x,y,q\n${long.join("")}`, /^$/],
])("what text %# leaves out is named, and nothing else", async (content, notice) => {
  expect((await read(content)).notices.join(" ")).toMatch(notice);
});

test("1,234 is not guessed at", async () => {
  const doubtful = "1,234;2,345;3,456\n".repeat(3);
  await expect(read(doubtful)).rejects.toThrow(/Line 1: "1,234".*--decimal comma/);
  expect((await read(doubtful, {}, { decimal: "comma" })).values[0]).toBe(1.234);
  expect((await read(doubtful, {}, { decimal: "point" })).values[0]).toBe(1234);
  expect((await read("1.234,5;2;3\n".repeat(3))).values[0]).toBe(1234.5);
});

test.each([
  [csv.slice(0, -10), /cut short: line 3 has 2 values/],
  [`x,y,q\n${long.slice(0, -2).join("")}`, /cut short: it has 10 of the 12/],
  [csv.replace("6.75,", ""), /Line 2 has 3 values/],
  [csv.replace("-1.25", "-1.2S"), /Line 1: "-1.2S" is not a number/],
  [csv.replace("0.5", "O.5"), /Line 1: "O.5" is not a number/],
  [`${csv}second block\n${csv}`, /Line 4 has text among the rows/],
  [`x,y,q\n${long.join("")}${long[3]}`, /\(6, 0\) stands twice/],
  [`${csv}1,(0.5),(0.25),(2)\n`, /Line 4: "\(0.5\)" is not a number/],
  [`${csv}1-,0.5-,0.25-,2-\n`, /Line 4: "1-" is not a number/],
  [`${csv}1,****,****,****\n`, /Line 4: "\*+" is not a number/],
  [`****,****,****,1\n${csv}`, /Line 1: "\*+" is not a number/],
  [`Title\n(1),(0.5),(0.25),(2)\n${csv}`, /Line 2: "\(1\)" is not a number/],
  ["1.5,2.5,3.5,4%\n".repeat(3), /Line 1: "4%" is not a number/],
  ["just some words\n", /no table of numbers/],
])("bad text %# names its line and cause", async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test.each([
  ["x,z", false],
  ["y,z", false],
  ["lat,depth", false],
  ["z,x", true],
  ["depth,distance", true],
  ["time,x", true],
])("a section's table with the columns %s stands upright", async (names, isSwapped) => {
  const rows = [0, 1, 2].flatMap((up) =>
    [10, 20, 30].map((across) => [...(isSwapped ? [up, across] : [across, up]), up + across]),
  );
  const { coordinates, values } = await read(`${names},b\n${rows.join("\n")}`);
  expect([coordinates!.x, coordinates!.y, values[1]]).toEqual([[10, 20, 30], [0, 1, 2], 20]);
});

test.each([
  ["Latitude/Longitude", "spherical"],
  ["lat_deg", "spherical"],
  ["population", "even"],
  ["across/along", "even"],
])("a grid with %s in its corner is %s", async (corner, layout) => {
  expect((await read(`${corner},10,20,30\n0,1,2,3\n40,4,5,6\n80,7,8,9`)).layout).toBe(layout);
});
