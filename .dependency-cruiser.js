// The rules behind docs/architecture.md. `npm run lint:layers` checks them.
const LIB = '^projects/ngx-offline-session/src/lib';

// From the top down. Folders in one row do not import each other.
const LAYERS = [
  ['features'],
  ['angular'],
  ['session'],
  ['sync'],
  ['auth'],
  ['storage', 'couch'],
  ['core'],
];

const folders = (names) => `${LIB}/(${names.join('|')})/`;

const downwardOnly = LAYERS.slice(1).flatMap((row, above) =>
  row.map((folder) => {
    const forbidden = [
      ...LAYERS.slice(0, above + 1).flat(),
      ...row.filter((other) => other !== folder),
    ];
    return {
      name: `${folder}-imports-only-downward`,
      from: { path: folders([folder]) },
      to: { path: folders(forbidden) },
    };
  }),
);

const rules = [
  ...downwardOnly,
  { name: 'no-cycles', from: {}, to: { circular: true } },
  {
    name: 'no-feature-imports-another',
    from: { path: `${LIB}/features/([^/]+)/` },
    to: { path: `${LIB}/features/`, pathNot: `${LIB}/features/$1/` },
  },
  {
    name: 'only-angular-and-features-import-angular',
    from: { pathNot: folders(['angular', 'features']) },
    to: { path: '(^|/)@angular/' },
  },
  {
    name: 'every-file-is-in-a-layer',
    from: {},
    to: { path: '^projects/', pathNot: folders(LAYERS.flat()) },
  },
];

export default {
  forbidden: rules.map((rule) => ({ ...rule, severity: 'error' })),
  options: {
    exclude: '\\.spec\\.ts$',
    doNotFollow: 'node_modules',
    // An import of types counts too.
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'default'] },
  },
};
