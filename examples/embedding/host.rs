use orc_sdk::{Value, library};

fn show(label: &str, offer: &Value) {
    if let Some([seller, price]) = offer.items().as_deref() {
        println!("{label}: {} {}", seller.as_str().unwrap_or("?"), price.as_i64().unwrap_or(0));
    }
}

fn main() {
    let quotes = library!(quotes);
    if let Some(first) = quotes.call("offers", [2.into()]).next() {
        show("first", &first);
    }
    for offer in quotes.call("offers", [3.into()]) {
        show("each", &offer);
    }
}
