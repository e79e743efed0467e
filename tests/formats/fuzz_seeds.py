"""Sound files that use most of each format, for the fuzzer to damage."""

FORMULA = "a & ~(b | 'c d') ^ atleast(2, a, b, not e) or weighted(3, 2 * a, 2 * any(b, true))\n"
TABLE = """Title
name;q;rate;mttr;weibull_shape;weibull_scale;error_factor;type
a;0,5;;;;;3;x
b;;1e-3;12;;;;"y"
c;;;;2;1.250,5;;x
"""
SEEDS = {
    "formula.toml": """format = 1
name = "N"
works = "power & atleast(2, pumps)"
time = 10
[blocks]
power = "a | b"
[groups]
pumps = ["p1", "p2"]
[parameters]
base = { lognormal = { mean = 1e-4, error_factor = 3 } }
twice = { mul = [2, "base"] }
bins = { histogram = { bounds = [0, 0.5], weights = [1] } }
[components]
a = { mttf = 10, mttr = "twice", type = "t" }
b = { weibull = { shape = 2, scale = 5 }, share = "bins" }
c = { p = 0.9, q = 0.1, error_factor = 2 }
[common_cause]
g = { members = "pumps", alpha = [0.9, 0.1], rate = "base", test_interval = 3 }
""",
    "sets.toml": 'cut_sets = [["a"], [1, "b"]]\n[components]\na = { q = 0.5 }\n',
    "vector.toml": 'truth_vector = "0001"\n[components]\nx2 = { q = 0.5 }\n',
    "network.toml": """[network]
edges = [["s", "a"], ["a", "t", "link"]]
nodes = ["z"]
terminals = ["s", "t"]
failing = "both"
directed = false
[components]
link = { q = 0.5 }
""",
    "tree.xml": """<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef name="M">
<define-fault-tree name="T">
<define-gate name="top"><or><gate name="C.g"/><not><house-event name="h"/></not></or></define-gate>
<define-component name="C" role="private">
<define-gate name="g"><cardinality min="1" max="2">
<event name="a"/>
<basic-event name="m"/>
<event name="b" type="basic-event"/>
</cardinality></define-gate>
<define-basic-event name="a"><label>A</label><parameter name="p"/></define-basic-event>
</define-component>
<define-house-event name="h"><constant value="true"/></define-house-event>
<define-basic-event name="b"><exponential>
<float value="0.1"/>
<system-mission-time/>
</exponential></define-basic-event>
<define-parameter name="p" unit="float"><switch><case><bool value="true"/>
<histogram><int value="0"/><bin><float value="0.5"/><int value="1"/></bin></histogram>
</case><float value="0"/></switch></define-parameter>
</define-fault-tree>
<define-CCF-group name="G" model="MGL"><members>
<basic-event name="m"/>
<basic-event name="n"/>
</members><distribution><float value="0.1"/></distribution>
<factor level="2"><float value="0.2"/></factor>
</define-CCF-group>
</opsa-mef>
""",
    "tree.dft": """toplevel "T"; // top
"T" or "G" "a";
G 2of3 b c d; /* vote */
"a" prob=0.5;
b lambda=2 phases=2 dorm=0;
c rate=2 shape=3;
d lambda=1 repair=2;
""",
    "cubes.pla": ".i 2\n.o 2\n.ilb a b\n.ob f g\n.type fr\n.p 2\n1- 10\n0- 0-\n.e\n",
    "truth.csv": "a,b,f\n0,-,0\n1,0,0\n1,1,1\n",
    "graph.csv": "source,target,name,q,directed\ns,t,x,0.5,true\nt,u,y,5%,true\n",
    "graph.gml": """graph [
directed 1
node [ id 0 label "A&amp;B" ]
node [ id 1 ]
edge [ source 0 target 1 weibull [ shape 2 scale 3 ] ]
]
""",
    "graph.graphml": """<graphml>
<key id="k" for="edge" attr.name="q"><default>0.5</default></key>
<graph edgedefault="directed">
<node id="a"/>
<node id="b"/>
<edge id="e" source="a" target="b" directed="true"><data key="k">0.1</data></edge>
</graph>
</graphml>
""",
    "graph.json": """{"directed": true, "graph": {"name": "G", "failing": "both"},
"nodes": [{"id": "a", "label": "A"}, {"id": [0, 1]}],
"edges": [{"source": "a", "target": [0, 1], "weibull": {"shape": 2, "scale": 3}}]}
""",
}
