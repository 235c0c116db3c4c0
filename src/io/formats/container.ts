/** What every reader makes of a file. */
import type { Values } from "../../base/values.ts";

export type Attributes = Record<string, string | number[] | undefined>;

export interface Variable {
  /** With its group, as in `ocean/t`. */
  name: string;
  type: string;
  dimensions: string[];
  shape: number[];
  attributes: Attributes;
  /** Reads a box of raw values, the last dimension fastest. Absent unless they are real numbers. */
  read?: (start: number[], count: number[]) => Values;
}

export interface Container {
  format: string;
  variables: Variable[];
  attributes: Attributes;
  /** Guesses that the reader had to make. */
  notices?: string[];
}

export function unnamedDimensions(shape: number[]): string[] {
  return shape.map((_, i) => `dim_${i}`);
}

export function product(numbers: number[]): number {
  return numbers.reduce((a, b) => a * b, 1);
}

export function textOf(attributes: Attributes, name: string): string {
  const value = attributes[name];
  return typeof value === "string" ? value.trim() : "";
}

export function numbersOf(attributes: Attributes, name: string): number[] {
  const value = attributes[name] ?? [];
  return typeof value === "string" ? [Number.parseFloat(value)].filter(Number.isFinite) : value;
}

/** Text from a file, made safe and short enough for a message on a terminal. */
export function printable(text: string, most = 60): string {
  return (text.length > most ? `${text.slice(0, most)}…` : text).replaceAll(/\p{Cc}/gu, "?");
}
