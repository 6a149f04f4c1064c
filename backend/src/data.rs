//! The program's static data: constants laid out as heap objects, descriptors and call sites.

use std::mem::offset_of;

use cranelift_module::{DataDescription, DataId, FuncId, Linkage, Module};
use cranelift_object::ObjectModule;
use num_bigint::Sign;
use orcc_abi::general::write_slot_number;
use orcc_abi::symbol::PATTERN_SITE;
use orcc_abi::text::{self, packed};
use orcc_abi::{
    CallSite, Descriptor, FunctionDescriptor, Kind, Note, PATTERN_METHODS, Position, Role, WORD, header,
    immediate, tag,
};
use orcc_frontend::core::Constant;
use orcc_middle::code::{CallDescription, Literal, MAX_POWER_OF_TEN, Name, Program};
use orcc_middle::ir::{BlockId, FunctionId};
use rustc_hash::FxHashMap;

/// One word of data.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Word {
    Bits(u64),
    /// An address within the data, tag included.
    Data(usize),
    Code(FuncId),
    /// The address of the runtime's site of this name.
    Site(String),
}

#[derive(Default)]
pub struct Data {
    bytes: Vec<u8>,
    addresses: Vec<(usize, Word)>,
    constants: FxHashMap<Constant, Word>,
    call_sites: FxHashMap<CallDescription, usize>,
    /// The descriptors of [`Role::SHARED`], of each function, and of the frames of blocks.
    pub shared: usize,
    functions: Vec<usize>,
    frames: FxHashMap<(FunctionId, BlockId), usize>,
    /// The places that are to hold how far it is from them to some code.
    pub distances: Vec<(usize, FuncId)>,
}

impl Data {
    /// Zeroed room, and its offset.
    pub fn reserve(&mut self, size: usize) -> usize {
        self.reserve_aligned(size, WORD)
    }

    fn reserve_aligned(&mut self, size: usize, alignment: usize) -> usize {
        let offset = self.bytes.len().next_multiple_of(alignment);
        self.bytes.resize(offset + size, 0);
        offset
    }

    pub fn put_bytes(&mut self, offset: usize, bytes: &[u8]) {
        self.bytes[offset..offset + bytes.len()].copy_from_slice(bytes);
    }

    pub fn put(&mut self, offset: usize, word: Word) {
        match word {
            Word::Bits(bits) => self.put_bytes(offset, &bits.to_ne_bytes()),
            address => self.addresses.push((offset, address)),
        }
    }

    fn words(&mut self, words: Vec<Word>) -> usize {
        let offset = self.reserve(words.len() * WORD);
        words.into_iter().enumerate().for_each(|(index, word)| self.put(offset + index * WORD, word));
        offset
    }

    pub fn literal(&mut self, literal: &Literal) -> Word {
        match literal {
            Literal::Bits(bits) => Word::Bits(*bits),
            Literal::Double(number) => Word::Bits(number.to_bits()),
            Literal::Constant(constant) => self.constant(constant),
            Literal::Header(kind, length) => Word::Bits(header::new(*kind, *length)),
            Literal::Frame(function, block) => Word::Data(self.frames[&(*function, *block)]),
            Literal::Shared(role) => Word::Data(self.shared + role.shared_index() * size_of::<Descriptor>()),
            Literal::Function(function) => Word::Data(self.functions[function.index()]),
            Literal::CallSite(call) => Word::Data(self.call_site(call)),
            Literal::PowersOfTen => self.powers_of_ten(),
            Literal::Caller | Literal::CallersChain => unreachable!("these have become holes"),
        }
    }

    fn powers_of_ten(&mut self) -> Word {
        let powers = (0..=MAX_POWER_OF_TEN as u32).map(|exponent| Constant::Small(10i64.pow(exponent)));
        // An array's elements follow its class.
        self.constant(&Constant::Tuple([Constant::NIL].into_iter().chain(powers).collect()))
    }

    pub fn positions(&mut self, positions: &[Position]) -> Word {
        Word::Data(self.words(positions.iter().map(|position| Word::Bits(position.0)).collect()))
    }

    fn object(&mut self, kind: Kind, mut fields: Vec<Word>) -> Word {
        fields.insert(0, Word::Bits(header::new(kind, fields.len())));
        Word::Data(self.words(fields) + tag::OBJECT as usize)
    }

    fn compound(&mut self, kind: Kind, fields: &[Constant]) -> Word {
        let fields = fields.iter().map(|field| self.constant(field)).collect();
        self.object(kind, fields)
    }

    fn string(&mut self, text: &str) -> Word {
        self.constant(&Constant::String(text.into()))
    }

    /// Equal constants share one object, which is how names are interned.
    pub fn constant(&mut self, constant: &Constant) -> Word {
        if let Some(word) = constant.word().map(Word::Bits).or_else(|| self.constants.get(constant).cloned())
        {
            return word;
        }
        let word = self.lay_out(constant);
        self.constants.insert(constant.clone(), word.clone());
        word
    }

    /// A list of those that have been laid out.
    pub fn constructors(&mut self) -> Word {
        let declared_at = |constant: &Constant| {
            if let Constant::Constructor(it) = constant { Some(it.declared_at) } else { None }
        };
        let mut all: Vec<_> =
            self.constants.keys().filter(|constant| declared_at(constant).is_some()).cloned().collect();
        all.sort_by_key(declared_at);
        self.lay_out(&Constant::List(all.into()))
    }

    /// Going by the names that have been laid out.
    pub fn pattern_site(&self) -> Word {
        let is_named = |name: &str| self.constants.contains_key(&Constant::String(name.into()));
        if PATTERN_METHODS.into_iter().any(is_named) {
            Word::Site(PATTERN_SITE.into())
        } else {
            Word::Bits(0)
        }
    }

    fn lay_out(&mut self, constant: &Constant) -> Word {
        let raw = |words: Vec<u64>| words.into_iter().map(Word::Bits).collect();
        match constant {
            Constant::Small(_) | Constant::Immediate(_) => unreachable!("not an object"),
            Constant::Big(number) => {
                let sign = u64::from(number.sign() == Sign::Minus);
                self.object(
                    Kind::BigInteger,
                    raw([sign].into_iter().chain(number.iter_u64_digits()).collect()),
                )
            }
            Constant::String(text) => {
                let marks: Vec<_> = text::marks(text).flat_map(u32::to_ne_bytes).collect();
                let counts = [text.len() as u64, text.chars().count() as u64];
                self.object(
                    Kind::String,
                    raw(counts.into_iter().chain(packed(text.as_bytes())).chain(packed(&marks)).collect()),
                )
            }
            Constant::Decimal(digits, scale) => {
                self.compound(Kind::Decimal, &[(**digits).clone(), Constant::Small(*scale)])
            }
            Constant::Double(bits) => self.object(Kind::Double, raw(vec![*bits])),
            Constant::Tuple(items) => self.compound(Kind::Tuple, items),
            Constant::Record(items) => self.compound(Kind::Record, items),
            Constant::Variant(items) => self.compound(Kind::Variant, items),
            Constant::Constructor(constructor) => self.compound(
                Kind::Constructor,
                &[
                    Constant::String(constructor.name.clone()),
                    Constant::Small(constructor.arity as i64),
                    Constant::String(constructor.datatype.clone()),
                ],
            ),
            Constant::List(items) => items.iter().rfold(Word::Bits(immediate::NIL), |tail, item| {
                let head = self.constant(item);
                Word::Data(self.words(vec![head, tail]) + tag::CONS as usize)
            }),
            Constant::Site(site) => {
                let (is_pure, name) = (
                    self.constant(&Constant::boolean(site.effect.changes_nothing())),
                    self.string(&site.name),
                );
                self.object(Kind::Site, vec![Word::Site(site.link_name()), is_pure, name])
            }
            Constant::Function(number) => Word::Data(
                self.words(vec![Word::Data(self.functions[*number as usize])]) + tag::OBJECT as usize,
            ),
        }
    }

    pub fn lay_out_descriptors(&mut self, program: &Program, code: impl Fn(&Name) -> FuncId) {
        self.shared = self.reserve(Role::SHARED.len() * size_of::<Descriptor>());
        for ((role, length), offset) in
            Role::SHARED.into_iter().zip((self.shared..).step_by(size_of::<Descriptor>()))
        {
            self.describe_code(
                offset,
                code(&Program::code_of_shared(role)),
                role,
                length as usize,
                0,
                Note::None,
            );
        }
        for frame in &program.frames {
            let mut slots = Vec::new();
            frame.slots.iter().for_each(|&slot| write_slot_number(slot, &mut slots));
            let offset =
                self.reserve_aligned(size_of::<Descriptor>() + slots.len(), align_of::<Descriptor>());
            let length = usize::from(frame.role.is_on_halt_chain()) + frame.slots.len() - 1;
            self.describe_code(offset, code(&frame.code), frame.role, length, frame.number, frame.note);
            self.put_bytes(offset + size_of::<Descriptor>(), &slots);
            self.frames.insert((frame.function, frame.block), offset);
        }
        for (function, id) in program.functions.iter().zip((0..).map(FunctionId)) {
            let (offset, name) = (self.reserve(size_of::<FunctionDescriptor>()), self.string(&function.name));
            self.describe_code(
                offset,
                code(&Name::Entry(id)),
                Role::Function,
                function.captured,
                0,
                Note::None,
            );
            self.put_bytes(
                offset + offset_of!(FunctionDescriptor, arity),
                &(function.arity as u32).to_ne_bytes(),
            );
            let Word::Data(name) = name else { unreachable!("a string is an object") };
            let entry = self.frames[&(id, BlockId::ENTRY)];
            for (field, target) in
                [(offset_of!(FunctionDescriptor, entry), entry), (offset_of!(FunctionDescriptor, name), name)]
            {
                self.put_bytes(offset + field, &(target as i32 - offset as i32).to_ne_bytes());
            }
            self.functions.push(offset);
        }
    }

    fn describe_code(
        &mut self,
        offset: usize,
        code: FuncId,
        role: Role,
        length: usize,
        number: usize,
        note: Note,
    ) {
        self.distances.push((offset + offset_of!(Descriptor, code), code));
        self.put_bytes(offset + offset_of!(Descriptor, length), &(length as u32).to_ne_bytes());
        self.put_bytes(offset + offset_of!(Descriptor, number), &(number as u16).to_ne_bytes());
        self.put_bytes(offset + offset_of!(Descriptor, role), &[role as u8]);
        self.put_bytes(offset + offset_of!(Descriptor, note), &[note as u8]);
    }

    fn call_site(&mut self, call: &CallDescription) -> usize {
        // A member call has a method cache, which is no use to other calls.
        if let Some(&offset) = self.call_sites.get(call).filter(|_| call.member.is_none()) {
            return offset;
        }
        let (offset, name) = (
            self.reserve(size_of::<CallSite>()),
            self.string(call.member.as_ref().unwrap_or(&call.site.name)),
        );
        self.put(offset + offset_of!(CallSite, site), Word::Site(call.site.link_name()));
        self.put(offset + offset_of!(CallSite, member), name);
        self.put(offset + offset_of!(CallSite, operands), Word::Bits(call.operands));
        self.put_bytes(
            offset + offset_of!(CallSite, argument_count),
            &(call.argument_count as u32).to_ne_bytes(),
        );
        self.put_bytes(offset + offset_of!(CallSite, pure), &[call.site.effect.changes_nothing().into()]);
        self.put_bytes(offset + offset_of!(CallSite, may_wait), &[call.may_wait.into()]);
        self.call_sites.insert(call.clone(), offset);
        offset
    }

    pub fn describe(self, module: &mut ObjectModule, own: DataId) -> DataDescription {
        let mut description = DataDescription::new();
        description.define(self.bytes.into());
        description.set_align(WORD as u64);
        let own = module.declare_data_in_data(own, &mut description);
        for (offset, address) in self.addresses {
            match address {
                Word::Bits(_) => unreachable!("stored directly"),
                Word::Data(target) => description.write_data_addr(offset as u32, own, target as i64),
                Word::Code(function) => {
                    let function = module.declare_func_in_data(function, &mut description);
                    description.write_function_addr(offset as u32, function);
                }
                Word::Site(name) => {
                    let site = module.declare_data(&name, Linkage::Import, false, false);
                    let site = module.declare_data_in_data(site.expect("a site is data"), &mut description);
                    description.write_data_addr(offset as u32, site, 0);
                }
            }
        }
        description
    }
}
