// Numbers as app/filters.py writes them. Unknown is a dash, never zero.

export function significant(value, digits = 3, maxDecimals = 6) {
  if (value === null || value === undefined) return "–";
  const rounded = Number(value.toPrecision(digits));
  const wanted = rounded ? digits - 1 - Math.floor(Math.log10(Math.abs(rounded))) : 0;
  const decimals = Math.min(Math.max(wanted, 0), maxDecimals);
  return rounded.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

export const concentration = (value) => (value > 0 && value < 0.05 ? "<0.1" : significant(value, 3, 1));

export const exact = (value) => value.toLocaleString("en", { maximumSignificantDigits: 10 });
