//! A threaded lock service, and the protocol that it is meant to follow.
//!
//! The protocol is proved once, for any number of clients. The service writes down what it does as the
//! protocol's actions, and a `Machine` checks that log. A run whose log passes is a run of the protocol,
//! so the proof covers it.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use paraverify::Failure;
use paraverify::prelude::*;

use lock::{Action, Client, Machine, Sizes};

/// What goes over the wire. The service and the protocol share this type.
#[derive(Clone, Copy, Debug, PartialEq, Finite)]
pub enum Request {
    Acquire,
    Release,
}

#[protocol]
mod lock {
    use super::Request;

    #[sort]
    pub struct Client;

    /// Messages may overtake each other, and the server may serve its queue in any order.
    #[state]
    pub struct State {
        pub requests: Set<(Client, Request)>,
        pub grants: Set<Client>,
        pub queue: Set<Client>,
        /// Who has the lock, as far as the server knows.
        pub holder: Option<Client>,
        pub inside: Set<Client>,
    }

    #[init]
    fn init() -> State {
        State {
            requests: Set::empty(),
            grants: Set::empty(),
            queue: Set::empty(),
            holder: None,
            inside: Set::empty(),
        }
    }

    #[rule]
    fn send(s: &mut State, client: Client, request: Request) {
        require!(s.inside.contains(client) == (request == Request::Release));
        s.inside.remove(client);
        s.requests.insert((client, request));
    }

    #[rule]
    fn receive(s: &mut State, client: Client, request: Request) {
        require!(s.requests.contains((client, request)));
        s.requests.remove((client, request));
        match request {
            Request::Acquire => s.queue.insert(client),
            Request::Release => s.holder = None,
        }
    }

    #[rule]
    fn grant(s: &mut State, client: Client) {
        require!(s.queue.contains(client));
        require!(s.holder.is_none());
        s.queue.remove(client);
        s.holder = Some(client);
        s.grants.insert(client);
    }

    #[rule]
    fn enter(s: &mut State, client: Client) {
        require!(s.grants.contains(client));
        s.grants.remove(client);
        s.inside.insert(client);
    }

    #[invariant]
    fn exclusive(s: &State, a: Client, b: Client) -> bool {
        implies(s.inside.contains(a) && s.inside.contains(b), a == b)
    }

    #[reachable]
    fn contended(s: &State) -> bool {
        !s.inside.is_empty() && !s.queue.is_empty()
    }
}

/// Each thread records a send before it sends, and a receipt after it receives. So the log never shows
/// an effect before its cause.
#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<Action>>>);

impl Log {
    fn record(&self, action: Action) {
        self.0.lock().unwrap().push(action);
    }
}

/// The server's decisions.
trait Policy: Default + 'static {
    /// Gives the client that is to have the lock now, if there is one.
    fn decide(&mut self, client: Client, request: Request) -> Option<Client>;
}

#[derive(Default)]
struct FirstComeFirstServed {
    held: bool,
    queue: VecDeque<Client>,
}

impl Policy for FirstComeFirstServed {
    fn decide(&mut self, client: Client, request: Request) -> Option<Client> {
        match request {
            Request::Acquire => self.queue.push_back(client),
            Request::Release => self.held = false,
        }
        let next = if self.held { None } else { self.queue.pop_front() };
        self.held |= next.is_some();
        next
    }
}

struct Connection {
    client: Client,
    requests: Sender<(Client, Request)>,
    grants: Receiver<()>,
    log: Log,
}

impl Connection {
    fn send(&self, request: Request) {
        self.log.record(Action::Send { client: self.client, request });
        self.requests.send((self.client, request)).expect("the server outlives its connections");
    }

    fn wait(&self) {
        self.grants.recv().expect("the server outlives its connections");
        self.log.record(Action::Enter { client: self.client });
    }
}

struct Service {
    sizes: Sizes,
    server: JoinHandle<()>,
    log: Log,
}

impl Service {
    fn start<P: Policy>(clients: usize) -> (Service, Vec<Connection>) {
        let (log, (requests, inbox)) = (Log::default(), mpsc::channel());
        let connect = |index| {
            let (outbox, grants) = mpsc::channel();
            (
                outbox,
                Connection {
                    client: Client::new(index),
                    requests: requests.clone(),
                    grants,
                    log: log.clone(),
                },
            )
        };
        let (outboxes, connections): (Vec<_>, _) = (0..clients).map(connect).unzip();
        let server_log = log.clone();
        let server = thread::spawn(move || serve(P::default(), &inbox, &outboxes, &server_log));
        (Service { sizes: Sizes { client: clients }, server, log }, connections)
    }

    /// Waits until every connection is closed, and checks the log. Gives its length.
    fn audit(self) -> Result<usize, Failure> {
        self.server.join().expect("the server does not panic");
        let log = self.log.0.lock().unwrap();
        Machine::new(self.sizes)?.check_log(log.iter().copied())?;
        Ok(log.len())
    }
}

fn serve(mut policy: impl Policy, inbox: &Receiver<(Client, Request)>, outboxes: &[Sender<()>], log: &Log) {
    for (client, request) in inbox {
        log.record(Action::Receive { client, request });
        if let Some(client) = policy.decide(client, request) {
            log.record(Action::Grant { client });
            // A client may have hung up while it waited.
            let _ = outboxes[client.index()].send(());
        }
    }
}

/// Has each client take the lock `rounds` times, on a thread of its own.
fn contend(clients: usize, rounds: usize) -> Result<usize, Failure> {
    let (service, connections) = Service::start::<FirstComeFirstServed>(clients);
    for connection in connections {
        thread::spawn(move || {
            for _ in 0..rounds {
                connection.send(Request::Acquire);
                connection.wait();
                connection.send(Request::Release);
            }
        });
    }
    service.audit()
}

fn main() -> Result<(), Failure> {
    println!("{}", lock::protocol().assert_proved());
    println!("The service took {} steps, all of them the protocol's.", contend(8, 100)?);
    Ok(())
}

#[cfg(test)]
mod tests {
    use paraverify::FailureKind;

    use super::*;

    /// Forgets that the lock is held again when it passes straight to a waiting client.
    #[derive(Default)]
    struct Forgetful(FirstComeFirstServed);

    impl Policy for Forgetful {
        fn decide(&mut self, client: Client, request: Request) -> Option<Client> {
            let next = self.0.decide(client, request);
            self.0.held &= request != Request::Release;
            next
        }
    }

    /// The first client hands the lock to the second, and asks for it again.
    fn hand_over<P: Policy>() -> Result<usize, Failure> {
        let (service, connections) = Service::start::<P>(2);
        let (first, second) = (&connections[0], &connections[1]);
        first.send(Request::Acquire);
        first.wait();
        second.send(Request::Acquire);
        first.send(Request::Release);
        second.wait();
        first.send(Request::Acquire);
        drop(connections);
        service.audit()
    }

    #[test]
    fn the_protocol_is_safe_for_any_number_of_clients() {
        assert!(!lock::protocol().assert_proved().lemmas().is_empty());
    }

    #[test]
    fn the_compiled_rules_are_those_that_were_proved() {
        assert!(Machine::assert_agrees_with_ir(10, 200).idle.is_empty());
    }

    #[test]
    fn the_service_follows_the_protocol() {
        assert_eq!(contend(4, 25), Ok(4 * 25 * 6));
        assert_eq!(hand_over::<FirstComeFirstServed>(), Ok(12));
    }

    #[test]
    fn a_faulty_server_is_caught_before_two_clients_are_inside() {
        let failure = hand_over::<Forgetful>().unwrap_err();
        assert_eq!((failure.kind(), failure.text()), (FailureKind::Refused, "s.holder.is_none()"));
        assert!(failure.to_string().ends_with("at step 12: Grant { client: Client#0 }"), "{failure}");
    }
}
