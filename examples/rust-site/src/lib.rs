//! One site of each kind: an immediate one, a blocking one, and an object that keeps calls.

use std::collections::VecDeque;
use std::sync::Mutex;

use orc_sdk::{Call, Member, Object, Value, member, site};

site!(shout, |call| call.answer(|arguments| {
    let text = arguments.first().and_then(Value::as_str).ok_or("expected a string")?;
    Ok(text.to_uppercase().as_str().into())
}));

site!(blocking file_size, |call| call.answer(|arguments| {
    let path = arguments.first().and_then(Value::as_str).ok_or("expected a path")?;
    Ok((std::fs::metadata(path)?.len() as i64).into())
}));

site!(buffer, |call| call.reply(Ok(Buffer::default().into_value())));

#[derive(Default)]
struct Buffer(Mutex<Queues>);

#[derive(Default)]
struct Queues {
    items: VecDeque<Value>,
    readers: VecDeque<Call>,
}

impl Buffer {
    fn change(&self, change: impl FnOnce(&mut Queues)) {
        let mut queues = self.0.lock().expect("no holder panics");
        change(&mut queues);
        while let Some(item) = queues.items.front().cloned()
            && let Some(reader) = queues.readers.pop_front()
        {
            // A reader that was killed leaves the item for the next.
            if reader.publish(item) {
                queues.items.pop_front();
            }
        }
    }
}

impl Object for Buffer {
    const MEMBERS: &[Member<Buffer>] = &[
        member!(put, |this: &Buffer, call| call.answer(|arguments| {
            let item = arguments.first().ok_or("expected an item")?;
            this.change(|queues| queues.items.push_back(item.clone()));
            Ok(Value::signal())
        })),
        member!(get, |this: &Buffer, call| this.change(|queues| queues.readers.push_back(call))),
    ];
}
