// The server's messages name flags of the command line. This names the page's controls instead, and offers to set them.

// A name or a cell in quotes, which is the user's own text and stays as it is.
const QUOTED = /((?<![\w'])(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")(?!\w))/;
const SHELL_WORD = String.raw`((?:'[^']*'|"[^"]*"|[^\s'"])+)`;
const unquoted = (word) => word.replace(/'([^']*)'|"([^"]*)"/g, "$1$2");

const FOR_ANY = [
  [/ \((?:--[\w-]+, or )?\w+=\S* in Python\)/g, ""],
  [/\bvertices\b/g, "names"],
  [/(?<!-)\bvertex\b/g, "name"],
  [/\bth(?:e|is) index\b(?!'| directory)/g, "the data"],
  [/ or, to test for equal text, put the value in single quotes/, ""],
  [/(?:give )?--case-where/g, "choose under “Only rows where”"],
  [/with --case-sheet/g, "of the workbook"],
  [/with --case-columns|give --case-columns as.*/g, "under “Names”"],
  [/ with --where:.*/s, ""],
  [/(?<=with|in) --where/g, " a filter"],
  [/--(?:where|amount) takes $/, "the column "],
  [/^ as a (number|date), which $/, " must hold a $1, which "],
  [/--where\b/g, "the filter"],
  [/--gap\b/g, "the time after leaving"],
  [/--(amount|chance)\b/g, "the $1"],
  [/--per\b/g, "“for each”"],
  [/, or serve with a longer --time-limit/, ", or simulate fewer outbreaks"],
  [/give --max-hops/, "limit the hops"],
  [/\bmin_wait\b/g, "the shortest wait"],
  [/\bmax_wait\b/g, "the longest wait"],
  [/\bmax_hops\b/g, "the most hops"],
];
// Each reading option that the page has a control for, and the button that turns it on.
const CONTROLS = {
  "skip-bad-rows": ["Skip bad rows", "Skip them"],
  "fold-case": ["Ignore letter case in names", "Make them one"],
  "join-stays": ["Join back-to-back rows", "Join them"],
  bipartite: ["Keep the two sides apart", "Keep them apart"],
  undirected: ["Both ways", "Use both ways"],
  "time-format": ["Date format"],
  "time-unit": ["Numbers are Unix time"],
  closed: ["Ends of stays"],
  split: ["List separator"],
  encoding: ["Encoding"],
  "ignore-vertex": ["Names to leave out"],
  sheet: ["The records are on the sheet"],
  "min-overlap": ["Least time together"],
  linger: ["It lingers"],
};
const FOR_READING = [
  [/: to let them, build (?:it again )?with --latency 0.*/, ""],
  [/, or build with --latency 0/, ", or let contacts of one time make a chain"],
  [/build it again without --undirected/, "choose “One way”"],
  [/(?:--resolution or )(?=--linger)/, ""],
  [/also keep a column that tells them apart, such as an id, with --keep/, "give the file a column that tells them apart, such as an id"],
  [/build with --keep/, "give it the role “kept”"],
  [
    /(?:give |with |in )?--columns(?: (?:as )?\S*[=,]\S*)?/g,
    (found) => (/^(with|in)/.test(found) ? "in the roles of the columns" : "change the roles of the columns"),
  ],
  [/(?:build with|read them in one load with|give) (?=--)/g, "use "],
  [/--([\w-]+)/g, (flag, name) => (name in CONTROLS ? `“${CONTROLS[name][0]}”` : `${flag} on the command line`)],
];

// Returns a note. `reread` applies reading options, where they can be changed on the page.
export function noteOf(message, reread, kind) {
  const rules = reread ? [...FOR_ANY, ...FOR_READING] : FOR_ANY;
  const [said] = message.replace(/ \(split='.' in Python\)/, "").split(/(?:\. Say which column is what with|, for instance:\n).*/s);
  const reworded = (part) => rules.reduce((text, [pattern, words]) => text.replace(pattern, words), part);
  const withoutValues = reread ? said.replace(new RegExp(`--columns (?=['"])${SHELL_WORD}`, "g"), "--columns") : said;
  let text = withoutValues
    .split(QUOTED)
    .map((part, at) => (at % 2 ? part : reworded(part)))
    .join("")
    .replace(/ {2,}|\n/g, " ");
  if (!reread && /build (?:it again )?with/.test(text)) text += ", on the command line";
  // A file's name keeps its small letter.
  text = /^\S+\.\w/.test(text) ? text : text[0].toUpperCase() + text.slice(1);
  const offers = reread ? offersIn(said).map(([name, changes]) => [name, () => reread(changes)]) : [];
  return { text: /[.?]$/.test(text) ? text : `${text}.`, offers, kind };
}

// The two ways to read a date whose year has two digits, which the server does not guess.
function formatsFor(message) {
  const [, mark, minutes, seconds] = /'\d\d?([/.-])\d\d?\1\d\d( \d\d?:\d\d)?(:\d\d)?' is not a time/.exec(message) ?? [];
  return (
    mark &&
    [
      ["%d", "%m"],
      ["%m", "%d"],
    ].map((parts) => `${[...parts, "%y"].join(mark)}${minutes ? " %H:%M" : ""}${seconds ? ":%S" : ""}`)
  );
}

function offersIn(message) {
  const after = (pattern) => new RegExp(pattern).exec(message)?.slice(1).map(unquoted) ?? [];
  const [columns] = after(`--columns (?=[a-z_]+[=,]|['"])${SHELL_WORD}`);
  const [dayFirst, monthFirst] = formatsFor(message) ?? after(`day or the month first.* as ${SHELL_WORD} or ${SHELL_WORD}`);
  const [[format], [mark], [name]] = [
    after("--time-format (%\\S+)"),
    after(`--split (?!\\()${SHELL_WORD}`),
    after("^('[^'\\\\]*') was read as the name"),
  ];
  const flags = Object.entries(CONTROLS).filter(([flag, [, act]]) => act && new RegExp(`(?<!without )--${flag}\\b`).test(message));
  return [
    /--latency 0/.test(message) && ["Let them make a chain", { latency: "0" }],
    columns && !columns.includes("NAME") && ["Read it so", { columns }],
    dayFirst && ["The day comes first", { time_format: dayFirst }],
    monthFirst && ["The month comes first", { time_format: monthFirst }],
    format && ["Read them as dates", { time_format: format }],
    ...(mark ? [mark] : /--split .* if it lists names/.test(message) ? [","] : []).map((split) => [`Split at “${split}”`, { split }]),
    name && [`Leave out “${name}”`, { ignore_vertex: [name] }],
    ...flags.map(([flag, [, act]]) => [act, { [flag.replaceAll("-", "_")]: "1" }]),
  ].filter(Boolean);
}
