// Hot and cold spots, in the lists and the cards.

// The columns of the test and the one that was tested, while the map shows the test.
function spotFields(view) {
  const { tested, fields } = view.data;
  const isShown = tested && /^(hotspot$|gi_)/.test(view.field);
  return isShown ? ["hotspot", tested, "gi_z", "gi_q"].filter((field) => field in fields) : [];
}

// The strongest first. A cold spot may exceed a limit, and then says so.
function spotSections(view) {
  const fields = spotFields(view),
    { tested } = view.data;
  if (!fields.length) return [];
  const { entries } = view.level.columns.hotspot;
  // The classes are in the order of their scale in declared/colours.py.
  const [hot, cold, untested] = [0, 2, entries.length - 1].map((at) =>
    sortedBy(
      view.regions.filter((region) => view.entry(region, "hotspot") === entries[at]),
      (region) => Math.abs(view.value(region, "gi_z")),
    ),
  );
  const figures = (region) => [
    figureLine(view.text(region, tested)),
    view.exceeds(region) && figureLine(view.sayOfNutrient("exceeding"), "gm-over"),
  ];
  const sections = [
    countedSection(view, "hot", hot, figures, "h2"),
    countedSection(view, "cold", cold, figures, "h2"),
    untested.length && { ...countedSection(view, "not_tested", untested, figures, "span"), isFolded: true },
  ].filter(Boolean);
  captionFirst(sections, view.data.fields[tested].heading);
  return sections.map((section) => ({ ...section, fields }));
}
