use paraverify::prelude::*;

#[protocol]
mod lease {
    #[sort] pub struct Client;
    #[sort] pub struct Data;

    pub enum Message { Empty, Grant(Data), Revoke, Return { data: Data } }

    pub struct Slot { pub wire: Message, pub copy: Option<Data> }

    #[state]
    pub struct State {
        pub slot: Map<Client, Slot>,
        pub holder: Option<Client>,
        pub memory: Data,
        pub latest: Data,
    }

    #[init]
    fn init(d: Data) -> State {
        let slot = Map::from_fn(|_| Slot { wire: Message::Empty, copy: None });
        State { slot, holder: None, memory: d, latest: d }
    }

    #[rule]
    fn grant(s: &mut State, c: Client) {
        require!(s.holder.is_none());
        s.holder = Some(c);
        s.slot[c].wire = Message::Grant(s.memory);
    }

    #[rule]
    fn revoke_all(s: &mut State) {
        for c in Client::all() {
            if s.holder == Some(c) && matches!(s.slot[c].wire, Message::Empty) {
                s.slot[c].wire = Message::Revoke;
            }
        }
    }

    #[rule]
    fn deliver(s: &mut State, c: Client) {
        match s.slot[c].wire {
            Message::Empty => require!(false),
            Message::Grant(d) => s.slot[c] = Slot { wire: Message::Empty, copy: Some(d) },
            Message::Revoke => {
                assert!(s.slot[c].copy.is_some());
                if let Some(data) = s.slot[c].copy {
                    s.slot[c] = Slot { wire: Message::Return { data }, copy: None };
                }
            }
            Message::Return { data } => {
                s.memory = data;
                s.holder = None;
                s.slot[c].wire = Message::Empty;
            }
        }
    }

    #[rule]
    fn write(s: &mut State, c: Client, d: Data) {
        require!(s.slot[c].copy.is_some());
        s.slot[c].copy = Some(d);
        s.latest = d;
    }

    #[invariant]
    fn copies_are_fresh(s: &State, c: Client) -> bool {
        s.slot[c].copy.is_none() || s.slot[c].copy == Some(s.latest)
    }
}
