//! A pricing service whose rules and facts change while it runs: `cargo run --example service`.

use oldt::{Engine, Error, HostError, Prepared, Term};
use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex, RwLock};

const RULES: &str = "
    :- table within/2 as incremental.
    within(Item, Group) :- within(Item, Between), part_of(Between, Group).
    within(Item, Group) :- part_of(Item, Group).

    quote(Order, Total, Discount) :-
        stock(Order.item, Left),
        Left >= Order.count,
        price(Order.item, Each),
        aggregate_all(max(Percent), discount(Order, Percent), Discount),
        Total is Each * Order.count * (100 - Discount) // 100.

    discount(_, 0).
    discount(Order, 10) :- within(Order.item, drinks), Order.count >= 10.
";

/// The variables of an answer to `quote/3`.
#[derive(Debug, serde::Deserialize)]
struct Quote {
    total: u64,
    discount: u8,
}

/// An error of the service's own, which passes through the rules.
#[derive(Debug)]
struct UnknownItem(String);

impl fmt::Display for UnknownItem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "there is no item {}", self.0)
    }
}

impl std::error::Error for UnknownItem {}

/// Updates go to one engine. Each request runs on a clone of that, and so sees all of an update or none of it.
struct Service {
    engine: Mutex<Engine>,
    quote: Prepared,
    /// State that the service shares with a closure, and so with every clone.
    stock: Arc<RwLock<HashMap<String, u32>>>,
}

impl Service {
    fn new() -> Result<Self, HostError> {
        let stock = Arc::new(RwLock::new(HashMap::from([("tea".to_owned(), 50), ("jam".to_owned(), 2)])));
        let shared = stock.clone();
        let mut engine = Engine::new();
        engine.define("stock(+atom, -int) is det", move |(item,): (String,)| {
            let left = shared.read().expect("no writer panics").get(&item).copied();
            Ok(Some((left.ok_or(UnknownItem(item))?,)))
        })?;
        engine.add_facts("price", [("tea", 300), ("jam", 450)])?;
        engine.add_facts("part_of", [("tea", "hot_drinks"), ("hot_drinks", "drinks")])?;

        let quote = engine.prepare("quote(Order, Total, Discount)", &["Order"])?;
        let service = Self { engine: Mutex::new(engine), quote, stock };
        service.set_rules(RULES)?;
        Ok(service)
    }

    fn engine(&self) -> std::sync::MutexGuard<'_, Engine> {
        self.engine.lock().expect("no update panics")
    }

    /// Takes new rules, unless they are faulty or give something away.
    fn set_rules(&self, rules: &str) -> Result<(), HostError> {
        self.engine().atomically(|engine| {
            engine.load_text("rules", rules)?;
            match engine.run("price(Item, _), quote(_{item: Item, count: 1}, 0, _)")? {
                true => Err("an item would be free".into()),
                false => Ok(()),
            }
        })
    }

    /// Moves an item or a group into another group, unless that makes a circle.
    fn regroup(&self, part: &str, group: &str) -> Result<(), HostError> {
        let mut engine = self.engine();
        let mut transaction = engine.transaction();
        transaction.remove_facts("part_of", [(part, Term::variable("_"))])?;
        transaction.add_facts("part_of", [(part, group)])?;
        if transaction.run("within(Group, Group)")? {
            return Err(format!("{part} would be within itself").into());
        }
        Ok(transaction.commit()?)
    }

    fn quote(&self, item: &str, count: u32) -> Result<Option<Quote>, Error> {
        let order = HashMap::from([("item", Term::from(item)), ("count", Term::from(count))]);
        let query = self.quote.with((order,)).max_inferences(100_000).max_added_memory(1 << 20);
        let engine = self.engine().clone();
        let first = engine.into_query(query).next().transpose()?;
        first.map(|answer| answer.deserialize()).transpose()
    }

    fn describe(&self, item: &str, count: u32) -> String {
        let reply = match self.quote(item, count) {
            Ok(Some(Quote { total, discount })) => format!("{total}, with {discount}% off"),
            Ok(None) => "out of stock".to_owned(),
            Err(error) => match error.downcast_ref::<UnknownItem>() {
                Some(unknown) => unknown.to_string(),
                None => format!("internal error: {error}"),
            },
        };
        format!("{count} {item}: {reply}")
    }
}

fn main() -> Result<(), HostError> {
    let service = &Service::new()?;
    let replies = std::thread::scope(|scope| {
        let orders = [("tea", 10), ("jam", 3), ("ham", 1)];
        let workers = orders.map(|(item, count)| scope.spawn(move || service.describe(item, count)));
        workers.map(|worker| worker.join().expect("no request panics"))
    });
    println!("{}", replies.join("\n"));

    // None of these updates does any harm.
    let updates = [
        service.set_rules("quote(Order, Total :- true."),
        service.set_rules(&format!("{RULES} discount(_, 100).")),
        service.regroup("drinks", "tea"),
    ];
    for error in updates.into_iter().filter_map(Result::err) {
        println!("refused: {error}");
    }
    println!("{}", service.describe("tea", 10));

    // These take effect.
    service.regroup("jam", "drinks")?;
    service.stock.write().expect("no reader panics").insert("jam".to_owned(), 20);
    println!("{}", service.describe("jam", 10));
    Ok(())
}
