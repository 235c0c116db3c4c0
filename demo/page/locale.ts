// uPlot throws while loading if the browser's language is not a valid tag, as under a POSIX locale.
try {
  Intl.getCanonicalLocales(navigator.language);
} catch {
  Object.defineProperty(navigator, "language", { value: "en" });
}
