//! A port that leads to another, and that a test can stall or cut.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Condvar, Mutex};

use crate::loopback::serve;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Link {
    #[default]
    Up,
    /// Nothing passes until it is up again.
    Stalled,
    /// Every connection that carries anything is closed.
    Down,
}

pub struct Relay {
    pub port: u16,
    link: Arc<(Mutex<Link>, Condvar)>,
}

fn pump(mut from: &TcpStream, mut to: &TcpStream, (link, changed): &(Mutex<Link>, Condvar)) {
    let mut buffer = [0; 16384];
    let is_up =
        || *changed.wait_while(link.lock().unwrap(), |link| *link == Link::Stalled).unwrap() == Link::Up;
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        if !is_up() || to.write_all(&buffer[..length]).is_err() {
            break;
        }
    }
    [from, to].into_iter().for_each(|end| _ = end.shutdown(Shutdown::Both));
}

impl Relay {
    pub fn to(target: u16) -> Relay {
        let link = Arc::default();
        let shared = Arc::clone(&link);
        let port = serve(move |client| {
            let server = TcpStream::connect(("127.0.0.1", target)).unwrap();
            [&client, &server].into_iter().for_each(|end| _ = end.set_nodelay(true));
            std::thread::scope(|threads| {
                threads.spawn(|| pump(&client, &server, &shared));
                pump(&server, &client, &shared);
            });
        });
        Relay { port, link }
    }

    pub fn set(&self, link: Link) {
        *self.link.0.lock().unwrap() = link;
        self.link.1.notify_all();
    }
}
