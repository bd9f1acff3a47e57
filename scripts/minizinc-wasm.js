// node minizinc-wasm.js FOLDER [ARGUMENT...]: stands in for `minizinc`, with the npm package installed in FOLDER.
//
// WebAssembly can neither see our files nor start a program. So this copies in the files that the arguments name,
// with the models beside them. For a solver that is not built in, it compiles, runs the solver to its end, and has
// MiniZinc format what that printed. The compiler and its output are real; streaming and signals are not.
const { spawnSync } = require("child_process");
const fs = require("fs");
const os = require("os");
const path = require("path");
const v8 = require("v8");
const vm = require("vm");

const [folder, ...given] = process.argv.slice(2);
const dist = path.resolve(folder, "node_modules/minizinc/dist");
const worker = path.join(dist, "minizinc-worker.js");
const HOST = "/minizinc/host"; // where our files appear
const LIBRARY = "/usr/share/minizinc/";

const SWITCHES = {
  "-a": "-a", "--all-solutions": "-a", "-i": "-i", "--intermediate": "-i", "--intermediate-solutions": "-i",
  "-f": "-f", "--free-search": "-f", "-s": "-s", "--statistics": "-s", "-v": "-v",
};
const VALUED = {
  "-n": "-n", "--num-solutions": "-n", "-p": "-p", "--parallel": "-p", "-r": "-r", "--random-seed": "-r",
  "-t": "-t", "--time-limit": "-t",
};
const NOT_SOLVING = /^(-c|--compile|-e|--model-.*-only|--instance-check-only)$/;

// Starts the package's web worker in this thread. Returns a function that sends it a message and awaits the answer.
function start() {
  // Optimising the WebAssembly takes longer than any run that the tests make.
  v8.setFlagsFromString("--no-wasm-tier-up --no-wasm-dynamic-tiering");
  let deliver, answer;
  Object.assign(globalThis, { require, __dirname: dist, __filename: worker });
  globalThis.addEventListener = (_, listener) => (deliver = (data) => listener({ data }));
  globalThis.postMessage = (message) => message.type === "ready" || answer(message);
  vm.runInThisContext(fs.readFileSync(worker, "utf8"));
  deliver({ wasmURL: path.join(dist, "minizinc.wasm"), dataURL: path.join(dist, "minizinc.data") });
  return (message) => new Promise((resolve) => ((answer = resolve), deliver(message)));
}

function registeredSolvers() {
  const folders = [...(process.env.MZN_SOLVER_PATH || "").split(":"), path.join(os.homedir(), ".minizinc/solvers")];
  return folders
    .filter((name) => fs.existsSync(name))
    .flatMap((name) => fs.readdirSync(name).map((entry) => path.join(name, entry)))
    .filter((file) => file.endsWith(".msc"))
    .map(readSolver);
}

function readSolver(file) {
  const solver = JSON.parse(fs.readFileSync(file, "utf8"));
  return { ...solver, mznlib: path.resolve(path.dirname(file), solver.mznlib) };
}

function chosenSolver() {
  if (!given.includes("--solver")) return undefined;
  const name = given[given.indexOf("--solver") + 1];
  if (name.endsWith(".msc")) return readSolver(name);
  return registeredSolvers().find((solver) => [solver.id, solver.name].includes(name.split("@")[0]));
}

// The message that runs MiniZinc with these arguments, and the host's path of each file that it is to write.
function request(words, solver) {
  const files = {};
  const outputs = {};
  function carry(file, isLibrary = false) {
    if (fs.statSync(file).isDirectory()) {
      files[`host${path.resolve(file)}/.keep`] = ""; // a folder is made only for a file in it
      for (const entry of fs.readdirSync(file, { withFileTypes: true }))
        if (entry.name.endsWith(".mzn") || (isLibrary && entry.isDirectory()))
          carry(path.join(file, entry.name), isLibrary);
    } else files["host" + path.resolve(file)] = fs.readFileSync(file);
    return HOST + path.resolve(file);
  }
  if (solver) files["solver.msc"] = JSON.stringify({ ...solver, mznlib: carry(solver.mznlib, true) });
  const args = words.map((word, k) => {
    if (words[k - 1] === "--solver" && solver) return "/minizinc/solver.msc";
    if (words[k - 1] === "-I") return carry(word);
    if (["--fzn", "--ozn"].includes(words[k - 1])) {
      outputs[`output${k}`] = word;
      return `output${k}`;
    }
    if (word === "--input-from-stdin") {
      files["stdin.mzn"] = fs.readFileSync(0);
      return "stdin.mzn";
    }
    if (!/\.(mzn|dzn|json|ozn)$/.test(word) || !fs.existsSync(word)) return word;
    if (word.endsWith(".mzn")) carry(path.dirname(word));
    return carry(word);
  });
  return [{ args, files, outputFiles: Object.keys(outputs) }, outputs];
}

async function run(send, words, solver) {
  const [message, outputs] = request(words, solver);
  const done = await send(message);
  process.stdout.write((done.stdout || "").replaceAll(HOST, ""));
  process.stderr.write((done.stderr || done.message || "").replaceAll(HOST, ""));
  for (const [name, text] of Object.entries(done.outputFiles || {}))
    if (text !== null) fs.writeFileSync(outputs[name], text);
  return done.code;
}

async function solve(send, solver) {
  const extra = new Map(solver.extraFlags.map(([flag, , type]) => [flag, type]));
  const compiling = [];
  const solving = [];
  for (let k = 0; k < given.length; k++) {
    const word = given[k];
    if (word in SWITCHES || extra.get(word) === "bool") solving.push(SWITCHES[word] || word);
    else if (word in VALUED || extra.has(word)) solving.push(VALUED[word] || word, given[++k]);
    else if (word === "--fzn-flags") solving.push(...given[++k].split(" "));
    else if (word !== "--output-time") compiling.push(word);
  }
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "minizinc-wasm-"));
  const [fzn, ozn, printed] = ["model.fzn", "model.ozn", "printed"].map((name) => path.join(scratch, name));
  try {
    const failed = await run(send, ["-c", "--fzn", fzn, "--ozn", ozn, ...compiling], solver);
    if (failed) return failed;
    const [program, ...first] = [solver.executable].flat();
    const { status } = spawnSync(program, [...first, ...solving, fzn], { stdio: [0, fs.openSync(printed, "w"), 2] });
    // The WebAssembly reads its input from this descriptor.
    Object.defineProperty(process, "stdin", { value: { fd: fs.openSync(printed) } });
    const formatting = given.filter((word) => ["--json-stream", "--output-time"].includes(word));
    return (await run(send, ["--ozn-file", ozn, ...formatting])) || status !== 0;
  } finally {
    fs.rmSync(scratch, { recursive: true });
  }
}

// Puts the standard library in FOLDER/std, where the tests list its files.
async function copyLibrary(send) {
  const listed = fs.readFileSync(worker, "utf8").matchAll(new RegExp(`"${LIBRARY}(std/[^"]+\\.mzn)"`, "g"));
  const { files } = await send({ readStdlibFiles: [...listed].map((match) => match[1]) });
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), text);
  }
}

async function main() {
  if (given.includes("--solvers-json")) return console.log(JSON.stringify(registeredSolvers()));
  if (given[0] === "--copy-library") return copyLibrary(start());
  const solver = chosenSolver();
  return solver && !given.some((word) => NOT_SOLVING.test(word)) ? solve(start(), solver) : run(start(), given, solver);
}

main().then((failed) => (process.exitCode = failed ? 1 : 0));
