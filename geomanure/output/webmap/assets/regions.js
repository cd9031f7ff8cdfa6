// The levels and their regions, and which region is part of which.

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value)]));

// Takes the regions' shapes off the front of `shapes`.
function readRegions({ code: codes, name, name_en }, shapes, lang) {
  const own = shapes.splice(0, codes.length);
  return codes.map((code, at) => {
    const local = name[at] || code,
      english = name_en[at] || local;
    const names = lang === "en" && english !== local ? [english, local] : [local];
    return { at, code, names, local, english, title: names.join(" "), shape: own[at], level: null };
  });
}

// `rank` is 0 for the finest level.
function readLevel(stored, rank, shapes, lang) {
  const regions = readRegions(stored, shapes, lang);
  const level = {
    ...stored,
    rank,
    regions,
    byCode: once(() => new Map(regions.map((region) => [region.code, region]))),
    columns: mapValues(stored.columns, (one) => ({
      ...one,
      entries: one.entries.map(([label, colour, verdict]) => ({ label, colour, verdict })),
      classes: column(one.classes),
      values: values(one.values),
      range: one.range && one.range.map(values),
    })),
    parents: values(stored.parents),
    aliases: values(stored.aliases),
    flags: column(stored.flags),
    signs: stored.signs.map(column),
    whys: mapValues(stored.whys, values),
    notes: values(stored.notes),
    earlier: stored.earlier && readEarlier(stored.earlier),
    species: stored.species.map((kind) => ({ ...kind, n: column(kind.n), p: column(kind.p) })),
  };
  for (const region of regions) region.level = level;
  return level;
}

// The regions that hold this one, the nearest first. A city such as 北京 is held by itself, on the level above.
function holders(region) {
  if (!region.holders) {
    let { above } = region.level,
      holder;
    for (const parent = region.level.parents(region.at); above && !holder; above = above.above) {
      holder = above.byCode().get(region.code) || above.byCode().get(parent);
    }
    region.holders = holder ? [holder, ...holders(holder)] : [];
  }
  return region.holders;
}

// The holders that go by another code than the one before, which are those that a reader would name.
const namedHolders = (region) => holders(region).filter((one, at, all) => one.code !== (all[at - 1] || region).code);

const partsOf = (region, level) => level.regions.filter((one) => holders(one).includes(region));

// The holders' names, which tell namesakes apart. One that holds all of the map would tell nothing.
function holderNames(region) {
  const telling = namedHolders(region).filter((one, at) => !at || one.level.regions.length > 1);
  return telling.map((one) => one.names[0]);
}

const whereabouts = (region) =>
  [...holderNames(region), region.code !== region.title && region.code].filter(Boolean).join(" · ");
