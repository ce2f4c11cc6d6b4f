//! The `datalog` workloads in Ascent, which compiles Datalog to Rust. `ascent-peer NAME` prints what `main/0` does.

use ascent::ascent_run;

fn pick(seed: i64, n: i64) -> i32 {
    let a = (seed * 7919 + 13) % 1_000_003;
    (a * a % 999_983 % n) as i32
}

fn pairs(count: i64, base: i64, n: i64) -> Vec<(i32, i32)> {
    (1..=count).map(|i| (pick(base + i, n), pick(base + i + 50021, n))).collect()
}

fn closure() -> usize {
    let result = ascent_run! {
        relation edge(i32, i32) = pairs(8000, 0, 2000);
        relation path(i32, i32);
        path(x, y) <-- edge(x, y);
        path(x, y) <-- path(x, z), edge(z, y);
    };
    result.path.len()
}

fn cousins() -> usize {
    let result = ascent_run! {
        relation parent(i32, i32) = pairs(4000, 0, 2000);
        relation cousin(i32, i32);
        cousin(x, y) <-- parent(x, p), parent(y, p), if x != y;
        cousin(x, y) <-- cousin(p, q), parent(x, p), parent(y, q);
    };
    result.cousin.len()
}

fn pointers() -> usize {
    let result = ascent_run! {
        relation new(i32, i32) = pairs(500, 0, 2000);
        relation mov(i32, i32) = pairs(2300, 10000, 2000);
        relation load(i32, i32) = pairs(330, 20000, 2000);
        relation store(i32, i32) = pairs(330, 30000, 2000);
        relation points_to(i32, i32);
        relation heap(i32, i32);
        points_to(v, o) <-- new(v, o);
        points_to(v, o) <-- mov(v, w), points_to(w, o);
        points_to(v, o) <-- load(v, w), points_to(w, p), heap(p, o);
        heap(p, o) <-- store(v, w), points_to(v, p), points_to(w, o);
    };
    result.points_to.len()
}

fn aliases() -> usize {
    let result = ascent_run! {
        relation assign(i32, i32) = pairs(1100, 0, 1500);
        relation deref(i32, i32) = pairs(600, 10000, 1500);
        relation flow(i32, i32);
        relation memory_alias(i32, i32);
        relation value_alias(i32, i32);
        flow(x, y), flow(x, x), flow(y, y) <-- assign(x, y);
        flow(x, y) <-- assign(x, z), memory_alias(z, y);
        flow(x, y) <-- flow(x, z), flow(z, y);
        memory_alias(x, w) <-- deref(y, x), value_alias(y, z), deref(z, w);
        value_alias(x, y) <-- flow(z, x), flow(z, y);
    };
    result.value_alias.len()
}

fn unreached() -> usize {
    let result = ascent_run! {
        relation edge(i32, i32) = pairs(3600, 0, 2400);
        relation path(i32, i32);
        relation one_way(i32, i32);
        path(x, y) <-- edge(x, y);
        path(x, y) <-- edge(x, z), path(z, y);
        one_way(x, y) <-- path(x, y), !path(y, x);
    };
    result.one_way.len()
}

fn ontology() -> usize {
    const SUBCLASS: i32 = -1;
    const TYPE: i32 = -2;
    const PART_OF: i32 = -3;
    const SUBPROPERTY: i32 = -4;
    const RELATED: i32 = -5;
    const DOMAIN: i32 = -6;
    let result = ascent_run! {
        relation instance(i32, i32) = pairs(100_000, 0, 100_000);
        relation link(i32, i32) = pairs(50_000, 200_000, 100_000);
        relation triple(i32, i32, i32) = vec![(PART_OF, SUBPROPERTY, RELATED), (RELATED, DOMAIN, 7)];
        triple(class, SUBCLASS, class / 2) <-- for class in 1..2000;
        triple(thing, TYPE, n % 2000) <-- instance(thing, n);
        triple(x, PART_OF, y) <-- link(x, y);
        triple(a, SUBCLASS, c) <-- triple(a, same(SUBCLASS), b), triple(b, same(SUBCLASS), c);
        triple(x, TYPE, c) <-- triple(x, same(TYPE), b), triple(b, same(SUBCLASS), c);
        triple(x, q, y) <-- triple(p, same(SUBPROPERTY), q), triple(x, p, y);
        triple(x, TYPE, c) <-- triple(p, same(DOMAIN), c), triple(x, p, _y);
    };
    result.triple.len()
}

/// Ascent takes a bare name in a body for a variable, so a constant has to be an expression.
fn same(constant: i32) -> i32 {
    constant
}

fn networks() -> usize {
    let result = ascent_run! {
        relation edge(i32, i32) = pairs(100_000, 0, 120_000);
        relation path(i32, i32, i32);
        path(a / 40, b / 40, a % 40) <-- edge(a, b);
        path(x, y, network) <-- path(x, z, network), path(z, y, network);
    };
    result.path.len()
}

fn strangers() -> usize {
    let result = ascent_run! {
        relation edge(i32, i32) = pairs(2400, 0, 1600);
        relation node(i32);
        relation path(i32, i32);
        relation apart(i32, i32);
        node(x), node(y) <-- edge(x, y);
        path(x, y) <-- edge(x, y);
        path(x, y) <-- path(x, z), edge(z, y);
        apart(x, y) <-- node(x), node(y), !path(x, y);
    };
    result.apart.len()
}

fn triangles() -> usize {
    let result = ascent_run! {
        relation edge(i32, i32) = pairs(200_000, 0, 4000);
        relation triangle(i32, i32, i32);
        triangle(x, y, z) <-- edge(x, y), if x < y, edge(y, z), edge(z, x);
    };
    result.triangle.len()
}

fn main() {
    let count = match std::env::args().nth(1).as_deref() {
        Some("closure") => closure(),
        Some("cousins") => cousins(),
        Some("pointers") => pointers(),
        Some("aliases") => aliases(),
        Some("unreached") => unreached(),
        Some("ontology") => ontology(),
        Some("networks") => networks(),
        Some("strangers") => strangers(),
        Some("triangles") => triangles(),
        _ => panic!("name a workload"),
    };
    println!("{count}");
}
