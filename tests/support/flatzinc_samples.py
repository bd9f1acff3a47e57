"""Valid FlatZinc that uses every feature of the language, and ways to damage it."""

import re

DECLARATIONS = """\
predicate symm_circuit(array [int] of var int: x,int: first);
int: two = 2;
bool: yes = true;
set of int: odd = {1,3};
array [1..3] of int: w = [1,-2,3];
array [1..2] of set of int: fixed = [1..2,{}];
var 1..3: x :: output_var;
var 0..3: y :: output_var;
var {1,2,3,5}: z :: var_is_introduced :: is_defined_var;
var -2..4: u;
var 1..3: v;
var 1..3: h;
var 1..4: alias :: output_var = x;
var bool: p :: output_var;
var bool: q;
var bool: r :: var_is_introduced;
var set of 1..3: s :: output_var;
var set of {1,2,3}: t;
var set of 1..3: o;
array [1..3] of var int: a :: output_array([0..2]) = [x,y,z];
array [1..3] of var int: b = [u,v,h];
array [1..4] of var int: m :: output_array([1..2,1..2]) = [x,v,h,2];
array [1..3] of var bool: ps = [p,q,r];
array [1..2] of var set of int: ss :: output_array([1..2]) = [s,t];
"""

CONSTRAINTS = """\
int_eq(x,y) int_ne(x,two) int_le(a[1],y) int_lt(u,0x2) int_eq_reif(x,y,p) int_ne_reif(x,2,q) int_le_reif(u,y,r)
int_lt_imp(x,y,p) int_lin_eq(w,a,2)::domain int_lin_ne(w,b,0) int_lin_le([1,1],[x,y],4)::mzn_path("a;b")
int_lin_eq_reif(w,a,2,p) int_lin_le_reif(w,b,1,q) int_lin_ne_reif([1,-1],[x,u],1,r) int_plus(x,y,z)
int_times(x,u,y)::defines_var(y) int_times(u,u,y) int_div(z,u,y) int_mod(z,u,y) int_pow(u,y,z) int_pow_fixed(u,2,z)
int_abs(u,y) int_min(x,y,u) int_max(x,y,z) array_int_minimum(u,a) array_int_maximum(z,b) array_int_element(x,w,u)
array_var_int_element(y,b,z) array_bool_element(x,[true,false,yes],p) array_var_bool_element(x,ps,q)
symm_element_int(y,0,b,z) symm_element_bool(u,-1,ps,p) array_set_element(x,fixed,s) array_var_set_element(x,ss,o)
bool2int(p,y) bool_eq(p,q) bool_eq_reif(p,q,r) bool_le(p,q) bool_lt_reif(p,q,r) bool_not(p,q) bool_xor(p,q,r)
bool_and(p,q,r) bool_or(p,q,r) bool_clause([p,q],[r]) bool_clause_reif([p],[q],r) array_bool_and([p,q],r)
array_bool_or(ps,yes) array_bool_xor(ps) bool_lin_eq(w,ps,u) bool_lin_le(w,ps,2) set_in(x,odd) set_in(y,s)
set_in_reif(u,2..infinity,p) set_in_reif(x,t,q) set_subset(s,t) set_superset_reif(s,odd,p) set_eq_reif(s,t,q)
set_ne(s,t) set_le(s,t) set_lt_reif(s,o,r) set_card(s,y) set_union(s,t,o) set_intersect(s,odd,o) set_diff(s,t,o)
set_symdiff(s,t,o) symm_all_different(a) symm_all_different(b)::bounds symm_all_different([x,u,v])::domain
symm_all_different_except(a,{0}) symm_table_int([x,y],[1,2,3,0,2,2]) symm_table_bool([p,q],[true,false,false,true])
symm_regular(b,2,3,1,[1,2,0,2,1,1],1,{2}) symm_inverse(a,b,1,1) symm_circuit(b,1) symm_subcircuit(a,1)
symm_cumulative(a,[2,v,1],[1,h,2],u) symm_cumulative(b,[2,1,2],[1,2,2],3) symm_disjunctive(a,[1,v,2],true)
symm_disjunctive(b,[1,0,y],false) symm_diffn([x,y],[u,v],[2,h],[z,1],true) symm_diffn([x,y],[u,v],[2,1],[0,1],false)
symm_bin_packing_load([y,u],[x,v,h],[1,2,1],1) symm_global_cardinality(a,[u,v],[1,2])
symm_global_cardinality(b,[1,y],[3,2])::domain symm_count(a,v,u) symm_count(b,2,y) symm_nvalue(a,u)
symm_increasing_int(a,true) symm_increasing_bool(ps,false) symm_lex_int(a,b,true) symm_lex_bool([p,q],[r],false)
symm_value_precede(b,1,2) symm_seq_precede_chain(a)
""".split()

SEARCHES = """\
int_search(a,first_fail,indomain_median,complete) int_search([u,3,v],dom_w_deg,indomain_split,complete)
int_search([|x,y|u,v|],impact,outdomain_random,complete) bool_search(ps,occurrence,indomain_max,complete)
set_search(ss,max_regret,outdomain_min,complete) restart_luby(2) restart_geometric(1.5,2) restart_constant(1)
seq_search([int_search(b,most_constrained,indomain_interval,complete),set_search([o],smallest,indomain_max)])
warm_start([x,y],[2,3]) warm_start_array([warm_start(ss,fixed),warm_start([p],[true])]) restart_linear(1)
relax_and_reconstruct(a,50) relax_and_reconstruct([x,v],80,[1,2]) unheard_of("text",[1.5,{}])
""".split()

SYMMETRIES = """\
symm_flat_variables([v,h]) symm_flat_values([v,h],1..3) symm_flat_values([t,o],1..3) symm_flat_rows([x,v,h,y],2)
symm_flat_columns([p,q],2) symm_flat_matrix([s,t,o,s],2) symm_flat_square(m,2) symm_flat_permutation([v,h],[h,v])
symm_flat_value_sequences([u],[-2,-1,0,1],2) symm_flat_value_blocks([u],[-2,-1,0,1],2)
symm_flat_literals([v,h],1,[1,1,2,2,2,2,1,1],4) symm_together([symm_flat_variables([v,h]),symm_flat_values([t],1..2)])
""".split()

GOALS = ["satisfy", "satisfy", "minimize u", "maximize z", "minimize two", "maximize p"]

TOKEN = re.compile(r'"[^"]*"|-?\d+\.\d+|-?\w+|::|\.\.|\[\||\|\]|\S')
EXTREMES = [0, -1, 1, 2, 63, 64, 65, 1000, 40000, 2**31, -(2**31), 2**62, 4 * 10**18, -4 * 10**18, 2**63 - 1, -(2**63)]
STRAYS = [
    "[]",
    "{}",
    "1..0",
    "1.5",
    '"s"',
    "infinity",
    "-infinity",
    "int",
    "float",
    "0o17",
    "%",
    "\0",
    "é",
    "[|",
    "1e9",
]


def valid_model(rng, symmetries=False):
    constraints = "".join(f"constraint {c};\n" for c in rng.sample(CONSTRAINTS, rng.randint(1, 3)))
    annotations = rng.sample(SEARCHES, rng.randint(0, 2)) + rng.sample(SYMMETRIES, symmetries)
    return f"{DECLARATIONS}{constraints}solve {''.join(f':: {a} ' for a in annotations)}{rng.choice(GOALS)};\n"


def mutant(rng, text):
    """Most changes keep the syntax, so that they reach the code behind the reader."""
    for _ in range(rng.randint(1, 3)):
        tokens = list(TOKEN.finditer(text))
        tail = [token for token in tokens if token.start() >= len(DECLARATIONS)]
        pool = tail if tail and rng.random() < 0.6 else tokens
        numbers = [token for token in pool if token[0].lstrip("-").isdigit()]
        names = [token for token in tail if len(token[0]) <= 2 and token[0].isalpha()]
        roll = rng.random()
        if roll < 0.35 and numbers:
            victim, new = rng.choice(numbers), str(rng.choice(EXTREMES))
        elif roll < 0.65 and names:
            victim, new = rng.choice(names), rng.choice([*"xyzuvhabmpqst", "[]", str(rng.choice(EXTREMES))])
        elif roll < 0.85 and (domains := list(re.finditer(r"(?<=var )-?\d+\.\.\d+", text))):
            lo, hi = sorted(rng.sample(EXTREMES, 2))
            victim, new = rng.choice(domains), rng.choice(["int", f"{lo}..{hi}", f"{{{lo},1,{hi}}}"])
        else:
            victim, new = rng.choice(pool), rng.choice(["", rng.choice(STRAYS), rng.choice(tokens)[0]])
        text = text[: victim.start()] + new + text[victim.end() :]
    return text
