/** Names a column that has no name by its position, and numbers those that repeat one. */
export function distinctNames(names: readonly string[]): string[] {
  const given = new Set(names);
  const used = new Set<string>();
  const counts = new Map<string, number>();
  return names.map((name, at) => {
    const base = name || `field_${at + 1}`;
    let distinct = base;
    while (used.has(distinct) || (distinct !== name && given.has(distinct))) {
      counts.set(base, (counts.get(base) ?? 1) + 1);
      distinct = `${base}_${counts.get(base)}`;
    }
    used.add(distinct);
    return distinct;
  });
}
