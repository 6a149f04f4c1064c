//! Random programs that move things about.
//!
//! They have three sources `a`, `b` and `c`, a semaphore `s`, two locks, and a `log`. Whatever a branch takes or
//! puts, it publishes as a list of notes, which reach the log with no wait on the way. That is all that the
//! language asks of a program that is to lose nothing.

use fastrand::Rng;

pub const PARAMETERS: &str = "a, b, c, s, lock, other, log";
pub const SOURCES: [&str; 3] = ["a", "b", "c"];

/// What the sources are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum World {
    /// An unbounded channel, a bounded one and a synchronous one.
    Channels,
    /// Records with only `get`, which are filled from outside.
    Outside,
}

pub struct Program {
    pub text: String,
    /// Whether no two calls ever wait on one source, so that its items are taken in order too.
    pub has_one_reader: bool,
}

/// The innermost call of an expression that is being wrapped.
#[derive(Clone, Copy)]
enum Call {
    Take,
    /// Of the item `x`.
    Put,
}

pub struct Generator {
    random: Rng,
    world: World,
    /// With one reader: the sources that the present round has yet to use.
    unused: Option<Vec<&'static str>>,
    producers: u32,
}

impl Generator {
    pub fn program(seed: u64, world: World) -> Program {
        let mut random = Rng::with_seed(seed);
        let has_one_reader = random.u8(..4) == 0;
        let mut this =
            Generator { random, world, unused: has_one_reader.then(|| SOURCES.into()), producers: 0 };
        let mut parts: Vec<_> = (0..if has_one_reader { 1 } else { this.random.usize(1..4) })
            .map(|_| this.process(Call::Take, 2))
            .collect();
        for _ in 0..this.random.usize(1..4) {
            parts.push(if world == World::Channels { this.producer() } else { this.disturbance() });
        }
        if this.random.bool() {
            parts.push(this.disturbance());
        }
        this.random.shuffle(&mut parts);
        Program { text: format!("({}) >> stop", parts.join(" | ")), has_one_reader }
    }

    fn choice<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.random.usize(..items.len())]
    }

    /// Few, so that timers often tie.
    fn time(&mut self) -> u32 {
        self.choice(&[0, 1, 1, 2, 3])
    }

    /// Rounds of a loop, which stay well under a time slice however many of them are nested.
    fn little_work(&mut self) -> u32 {
        self.choice(&[1, 3, 20, 100])
    }

    /// A branch that takes nothing, and may win.
    fn rival(&mut self) -> String {
        match self.random.u8(..6) {
            0 => format!("busy({}) >> []", self.little_work()),
            1 => "log.alarm? >> []".into(),
            _ => format!("Rwait({}) >> []", self.time()),
        }
    }

    fn take(&mut self) -> String {
        let source = match &mut self.unused {
            Some(unused) if !unused.is_empty() => Some(unused.swap_remove(self.random.usize(..unused.len()))),
            Some(_) => None,
            None => Some(self.choice(&SOURCES)).filter(|_| self.random.u8(..8) > 0),
        };
        let Some(source) = source else {
            return format!("(s.{}() >> [permit])", self.choice(&["acquire", "acquireD"]));
        };
        match self.random.u8(if self.world == World::Channels { 0..8 } else { 2..8 }) {
            0 => format!("map(took(\"{source}\"), {source}.getAll())"),
            1 => format!("[took(\"{source}\")({source}.getD())]"),
            2..5 => format!("[took(\"{source}\")({source}.get())]"),
            _ => format!("({source}.get() >y> [[\"took\", \"{source}\", y]])"),
        }
    }

    fn put(&mut self) -> String {
        let (channel, method) = (self.choice(&["b", "c"]), self.choice(&["put", "put", "put", "putD"]));
        format!("({channel}.{method}(x) >> [[\"put\", \"{channel}\", x]])")
    }

    /// Publishes at most once.
    fn step(&mut self, call: Call, depth: u32) -> String {
        if depth == 0 {
            return if let Call::Take = call { self.take() } else { self.put() };
        }
        let depth = self.random.u32(depth / 2..depth);
        let (inner, time, work) = (self.step(call, depth), self.time(), self.little_work());
        match self.random.u8(..33) {
            0..6 => format!("Let({inner} | {})", self.step(call, depth)),
            6..8 => format!("Let({} | {inner} | {})", self.step(call, 0), self.rival()),
            8 => format!("Let({} | {inner})", self.rival()),
            9 => format!("within({time}, lambda() = {inner})"),
            10 => format!("orNothing(Let(timeout({inner}, {time})))"),
            11 => format!("(val v = {inner} # busy({work}) >> v)"),
            12 => format!("(val v = {inner} # val w = Rwait(9) # Let(w >> stop | v))"),
            13 => format!("snd((busy({work}), {inner}))"),
            14 => format!("fst(({inner}, busy({work})))"),
            15 => format!("({{. notes = {inner}, uses = Ref(0) .}}.notes)"),
            16 => format!("({inner} >v> busy({work}) >> v)"),
            17 => format!("(Rwait({time}) >> {inner})"),
            18 => format!("({inner} ; {})", self.step(call, 0)),
            19 => format!("(try ({inner} >v> throw v) catch (v) v)"),
            20 => format!("(try (throw 0 | {inner}) catch (0) stop)"),
            21 | 22 => format!("withLock({}, lambda() = {inner})", self.choice(&["lock", "other"])),
            23 => format!("using(s.acquire, lambda(_) = s.release(), lambda(_) = {inner})"),
            24 => format!("settle(lambda() = finally(lambda() = {inner}, lambda() = busy({work})))"),
            25 => format!("({inner} >v> log.echo(v))"),
            26 => format!("(Cell() >cell> Let(cell? | {inner} >v> cell := v >> stop))"),
            27 => format!("concat(firstOf(1, [lambda() = {inner}, lambda() = {}]))", self.step(call, 0)),
            28 => format!("({inner} >v> Print(\"\") >> v)"),
            29 => format!("Let(try ({inner} >v> throw v | {}) catch (v) v)", self.step(call, 0)),
            30 => format!("takePubs(1, lambda() = {inner} | {})", self.step(call, 0)),
            31 => format!("retry(2, 1, lambda() = {inner})"),
            _ => format!("(val gate = Rwait({time}) # snd((gate >> busy({work}), gate >> {inner})))"),
        }
    }

    /// Goes on for some rounds, unless it is killed.
    fn process(&mut self, call: Call, depth: u32) -> String {
        if depth > 0 && self.random.bool() {
            let (inner, time) = (self.process(call, depth - 1), self.random.u32(..8));
            return match self.random.u8(..7) {
                0 | 1 => format!("Let({inner} >> stop | Rwait({time}))"),
                2 => format!("Let({inner} >> stop | log.alarm?)"),
                3 => format!("finally(lambda() = {inner}, lambda() = Rwait({time}))"),
                4 => format!("Let(log.protect(lambda() = {inner})() | Rwait({time}))"),
                5 => format!("(try {inner} catch (_) stop)"),
                _ => format!("(Rwait({time}) >> {inner})"),
            };
        }
        self.producers += 1;
        let (first, rounds, depth) = (100 * self.producers, self.random.u32(1..7), self.random.u32(..5));
        let step = self.step(call, depth);
        match self.random.u8(..6) {
            // What `acquire` has taken is noted only by its release.
            0 => format!(
                "rounds({first}, {rounds}, lambda(x) = settle(lambda() = using(lambda() = {step}, log.note, lambda(_) = Rwait(1))))"
            ),
            _ => format!("rounds({first}, {rounds}, lambda(x) = {step} >notes> log.note(notes))"),
        }
    }

    fn producer(&mut self) -> String {
        if self.random.u8(..3) > 0 {
            return self.process(Call::Put, 2);
        }
        // A put that cannot wait takes nothing, so nothing may kill it before it is noted.
        self.producers += 1;
        let (first, rounds) = (100 * self.producers, self.random.u32(1..9));
        let pause = if self.random.bool() { format!("Rwait({}) >> ", self.time()) } else { String::new() };
        format!("rounds({first}, {rounds}, lambda(x) = {pause}a.put(x) >> log.note([[\"put\", \"a\", x]]))")
    }

    fn disturbance(&mut self) -> String {
        let time = self.time();
        match self.random.u8(..6) {
            0 | 1 => format!("Rwait({time}) >> log.alarm := signal"),
            2 => format!("Rwait({time}) >> s.release() >> log.note([[\"added\", \"s\", 0]])"),
            3 if self.world == World::Channels => {
                format!("Rwait({time}) >> {}.close()", self.choice(&SOURCES))
            }
            // It brings the end of a time slice near.
            4 if self.random.u8(..8) == 0 => format!("busy({})", self.random.u32(125_000..131_000)),
            _ => format!("withLock(lock, lambda() = finally(lambda() = signal, lambda() = Rwait({time})))"),
        }
    }
}
