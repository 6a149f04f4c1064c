"""Drives `orcc lsp` as an editor does. ORCC names the compiler."""

import asyncio
import os
from pathlib import Path
from urllib.parse import unquote, urlparse

import pytest
import pytest_asyncio
import pytest_lsp
from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities

pytestmark = pytest.mark.asyncio

SHARED = """-- Doubles a number,
-- whatever it is.
def double(n) = 2 * n
"""
MAIN = """include "shared.inc"
type Shape = Circle(_) | Dot()
def class Tally() =
  val count = Counter()
  {- One more. -}
  def add(step) = count.inc()
  stop
val inbox = Channel[String]()
def area(Circle(r)) = double(r)
def area(_) = 0
"😀é" >größe> Tally() >tally> tally.add(größe) >> inbox.get() >word> retry(3, 10, lambda() = (area)(word))
"""


class Editor:
    def __init__(self, client, folder):
        self.client, self.folder, self.texts, self.version = client, folder, {}, 0
        self.codec = "utf-16-le"

    def uri(self, name):
        return (self.folder / name).as_uri()

    def document(self, name):
        return lsp.TextDocumentIdentifier(self.uri(name))

    def column(self, text):
        return len(text.encode(self.codec)) // len("a".encode(self.codec))

    def position(self, name, marked):
        """`marked` is a piece of the file with ^ at the place."""
        before, after = marked.split("^")
        lines = (self.texts[name].split(before + after)[0] + before).split("\n")
        assert before + after in self.texts[name]
        return lsp.Position(len(lines) - 1, self.column(lines[-1]))

    def at(self, name, marked):
        return {"text_document": self.document(name), "position": self.position(name, marked)}

    def offset(self, text, position):
        lines = text.split("\n")
        kept = lines[position.line].encode(self.codec)[: position.character * len("a".encode(self.codec))]
        return sum(len(line) + 1 for line in lines[: position.line]) + len(kept.decode(self.codec))

    def read(self, uri):
        path = Path(unquote(urlparse(uri).path))
        return self.texts.get(os.path.relpath(path, self.folder)) or self.texts.get(path.name) or path.read_text()

    def excerpt(self, uri, where):
        text = self.read(uri)
        return text[self.offset(text, where.start) : self.offset(text, where.end)]

    def edited(self, uri, edits):
        text = self.read(uri)
        for edit in sorted(edits, key=lambda edit: (edit.range.start.line, edit.range.start.character), reverse=True):
            text = text[: self.offset(text, edit.range.start)] + edit.new_text + text[self.offset(text, edit.range.end) :]
        return text

    def type(self, name, text):
        self.version += 1
        if name in self.texts:
            document = lsp.VersionedTextDocumentIdentifier(self.version, self.uri(name))
            changes = [lsp.TextDocumentContentChangeWholeDocument(text)]
            self.client.text_document_did_change(lsp.DidChangeTextDocumentParams(document, changes))
        else:
            item = lsp.TextDocumentItem(self.uri(name), "orc", self.version, text)
            self.client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
        self.texts[name] = text

    async def shows(self, name, expected):
        """Waits until the file's diagnostics are at these pieces of it."""

        def shown():
            found = self.client.diagnostics.get(self.uri(name))
            return None if found is None else [self.excerpt(self.uri(name), each.range) for each in found]

        for _ in range(6000):
            try:
                if shown() == expected:
                    return self.client.diagnostics[self.uri(name)]
            except IndexError:
                pass  # They are of an earlier text.
            await asyncio.sleep(0.01)
        assert shown() == expected

    async def hover(self, marked, name="main.orc"):
        found = await self.client.text_document_hover_async(lsp.HoverParams(**self.at(name, marked)))
        return found and found.contents.value

    async def definition(self, marked, name="main.orc"):
        found = await self.client.text_document_definition_async(lsp.DefinitionParams(**self.at(name, marked)))
        return found[0]

    async def complete(self, marked):
        found = await self.client.text_document_completion_async(lsp.CompletionParams(**self.at("main.orc", marked)))
        return {each.label: each for each in found}

    async def rename(self, marked, new, name="main.orc"):
        found = await self.client.text_document_rename_async(lsp.RenameParams(new_name=new, **self.at(name, marked)))
        return {uri.rsplit("/")[-1]: self.edited(uri, edits) for uri, edits in found.changes.items()}

    async def symbols(self):
        found = await self.client.text_document_document_symbol_async(lsp.DocumentSymbolParams(self.document("main.orc")))
        return {each.name: [child.name for child in each.children] for each in found}


@pytest_lsp.fixture(
    config=ClientServerConfig(server_command=[os.environ["ORCC"], "lsp"], server_env=dict(os.environ)),
)
async def client(lsp_client: LanguageClient):
    yield
    await lsp_client.shutdown_session()


@pytest_asyncio.fixture(params=["utf-16", "utf-8", "utf-32"])
async def editor(client: LanguageClient, request, tmp_path):
    folder = tmp_path / "a földer"
    folder.mkdir()
    (folder / "shared.inc").write_text(SHARED)
    (folder / "other.orc").write_text('include "shared.inc"\r\nval half = 1\r\ndouble(half)\r\n')
    capabilities = client_capabilities("visual-studio-code")
    capabilities.general.position_encodings = [request.param]
    begun = await client.initialize_session(lsp.InitializeParams(capabilities, root_uri=folder.as_uri()))
    editor = Editor(client, folder)
    editor.codec = {"utf-16": "utf-16-le", "utf-8": "utf-8", "utf-32": "utf-32-le"}[begun.capabilities.position_encoding]
    editor.legend = begun.capabilities.semantic_tokens_provider.legend
    editor.type("main.orc", MAIN)
    return editor


async def test_diagnostics_follow_the_text_and_its_unsaved_includes(editor):
    await editor.shows("main.orc", [])
    editor.type("main.orc", MAIN.replace("add(größe)", "add(große)"))
    assert "did you mean `größe`?" in (await editor.shows("main.orc", ["große"]))[0].message
    editor.type("main.orc", MAIN)
    editor.type("shared.inc", SHARED.replace("2 * n", "2 * m"))
    await editor.shows("shared.inc", ["m"])
    await editor.shows("main.orc", ['"shared.inc"'])
    editor.type("shared.inc", 'include "new.inc"')
    editor.type("new.inc", "def twice(n) = n + n")
    await editor.shows("main.orc", ["double"])
    await editor.shows("other.orc", ["double"])
    editor.type("new.inc", "def double(n) = n + n")
    await editor.shows("main.orc", [])
    await editor.shows("other.orc", [])


async def test_hover(editor):
    assert await editor.hover("dou^ble(r)") == "```orc\ndef double(n)\n```\n\nDoubles a number,\nwhatever it is."
    assert await editor.hover("tally.^add") == "```orc\ndef add(step)\n```\n\nOne more."
    assert await editor.hover("(word^)") == "```orc\nword :: String\n```"
    assert "get :: lambda() :: String" in await editor.hover("inbox.g^et")
    assert "attempts :: Integer" in (found := await editor.hover("^retry")) and "Publishes its first value" in found
    assert await editor.hover("Shape^ =") == "```orc\ntype Shape = Circle(_) | Dot()\n```"
    assert await editor.hover('"😀^é"') is None


async def test_definitions_lead_to_includes_and_into_the_library(editor):
    for marked, file, name in [
        ("add(grö^ße)", "main.orc", "größe"),
        ("(^area)", "main.orc", "area"),
        ("area(Cir^cle", "main.orc", "Circle"),
        ("tally.a^dd", "main.orc", "add"),
        ("^double(r)", "shared.inc", "double"),
        ('"sha^red', "shared.inc", ""),
        ("inbox.^get", "state.orc", "get"),
        ("re^try", "calling.orc", "retry"),
    ]:
        found = await editor.definition(marked)
        assert (found.uri.rsplit("/")[-1], editor.excerpt(found.uri, found.range)) == (file, name)
    editor.folder = Path(unquote(urlparse(found.uri).path)).parent
    editor.type("calling.orc", editor.read(found.uri))
    assert (await editor.definition("Ift(attempts = 1) >> ^Let", "calling.orc")).uri.endswith("/core.orc")


async def test_references_and_rename_reach_every_program(editor):
    asked = lsp.ReferenceParams(context=lsp.ReferenceContext(True), **editor.at("main.orc", "^double"))
    found = await editor.client.text_document_references_async(asked)
    assert sorted(each.uri.rsplit("/")[-1] for each in found) == ["main.orc", "other.orc", "shared.inc"]
    assert await editor.rename("^double", "twice") == {
        "main.orc": MAIN.replace("double", "twice"),
        "shared.inc": SHARED.replace("double", "twice"),
        "other.orc": 'include "shared.inc"\nval half = 1\ntwice(half)\n',
    }
    assert await editor.rename(">grö^ße>", "n") == {"main.orc": MAIN.replace("größe", "n")}
    assert await editor.rename("(ar^ea)", "size") == {"main.orc": MAIN.replace("area", "size")}
    for marked, new, why in [
        ("^double", "half", "other.orc"),
        (">^word>", "area", "main.orc"),
        ("^double", "then", "cannot be a name"),
        ("^retry", "again", "library"),
        ("def ^add", "plus", "member"),
    ]:
        with pytest.raises(JsonRpcException, match=why):
            await editor.rename(marked, new)


async def test_completion_and_the_rest_while_the_text_is_half_typed(editor):
    for typed, marked, offered, withheld in [
        ("def f(item) = Println(it", "(it^\n", ["item", "inbox", "Println", "lambda"], ["step", "word", "_close"]),
        ("def f(item) = inbox.", "inbox.^\n", ["get", "put"], ["inbox"]),
        ("def f(item) = if Tally().a", ".a^\n", ["add"], ["get"]),
        ('val f = [{. a = 1 .}] >[r]> "x" + r.', "r.^\n", ["a"], ["r"]),
        ("def f(item :: Sh", ":: Sh^", ["Shape", "Integer", "Top"], ["inbox"]),
        ('def f(item) = item + "open', '"open^', [], ["item"]),
        ("def f(item) = item >y> { ", "{ ^", ["y"], []),
    ]:
        editor.type("main.orc", MAIN.replace("def area(Circle", typed + "\ndef area(Circle"))
        labels = await editor.complete(marked)
        assert all(each in labels for each in offered) and not any(each in labels for each in withheld), typed
        assert "Doubles" in await editor.hover("^double(r)") and await editor.hover("(^word)")
        assert list(await editor.symbols()) == ["Shape", "Tally", "inbox", "f", "area"]
    outline = {"Shape": ["Circle", "Dot"], "Tally": ["count", "add"], "inbox": [], "f": [], "area": []}
    assert await editor.symbols() == outline


async def test_colours(editor):
    editor.type("main.orc", '{- a\n😀 -} def f(é) = "😀" + é.length() >> Println(1) -- end')
    asked = lsp.SemanticTokensParams(editor.document("main.orc"))
    found = await editor.client.text_document_semantic_tokens_full_async(asked)
    line, column, tokens = 0, 0, []
    for down, along, length, kind, _ in zip(*[iter(found.data)] * 5, strict=True):
        line, column = line + down, along if down else column + along
        where = lsp.Range(lsp.Position(line, column), lsp.Position(line, column + length))
        tokens.append(f"{editor.excerpt(editor.uri('main.orc'), where)}:{editor.legend.token_types[kind]}")
    assert " ".join(tokens) == (
        '{- a:comment 😀 -}:comment def:keyword f:function é:parameter =:operator "😀":string +:operator é:parameter '
        "length:property >>:operator Println:function 1:number -- end:comment"
    )


async def test_formatting(editor):
    asked = lsp.DocumentFormattingParams(editor.document("main.orc"), lsp.FormattingOptions(8, False))
    editor.type("main.orc", 'val a = 1\nval b="😀"\na|b+"é"')
    edits = await editor.client.text_document_formatting_async(asked)
    assert editor.edited(editor.uri("main.orc"), edits) == 'val a = 1\nval b = "😀"\na | b + "é"\n'
    assert edits[0].range.start.line == 1
    editor.type("main.orc", "1 | (")
    assert await editor.client.text_document_formatting_async(asked) is None


PRICES = """type Quote = Offered(_) | Refused()
def _scale(n) = 100 * n
-- The least of them.
def lowest(offers, limit) = Offered(_scale(minimum(offers)))
"""
SHOP = """import "./prices"
import Refused from "./prices"
import "tools/text" as words
def show(prices.Offered(n)) = words.shout(n)
def show(Refused()) = FileLines("a", {. .})
show(prices.lowest([1, max(2, 3)], 9))
"""
CHECKS = 'import lowest from "shop/prices"\ndef testIt() = lowest([1], 2)\n'


@pytest_asyncio.fixture
async def package(editor):
    for name, text in {
        "orc.toml": '[package]\nname = "shop"\n[dependencies]\ntools = { path = "tools" }\n',
        "tools/src/text.orc": "def shout(text) = text\n",
        "src/prices.orc": PRICES,
        "tests/checks.orc": CHECKS,
    }.items():
        (editor.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (editor.folder / name).write_text(text)
    editor.type("src/shop.orc", SHOP)
    await editor.shows("src/shop.orc", [])
    return editor


async def test_definitions_renaming_and_warnings_cross_modules(package):
    for marked, file, name in [
        ("prices.^lowest", "prices.orc", "lowest"),
        ("(^prices.lowest", "prices.orc", ""),
        ("prices.^Offered", "prices.orc", "Offered"),
        ("import ^Refused", "prices.orc", "Refused"),
        ('from "./pr^ices', "prices.orc", ""),
        ("words.^shout", "text.orc", "shout"),
    ]:
        found = await package.definition(marked, "src/shop.orc")
        assert found.uri.endswith(file) and package.excerpt(found.uri, found.range) == name
    assert "The least" in await package.hover("prices.^lowest", "src/shop.orc")
    asked = lsp.RenameParams(new_name="least", **package.at("src/shop.orc", "prices.^lowest"))
    changes = (await package.client.text_document_rename_async(asked)).changes
    assert {uri.rsplit("/")[-1]: len(edits) for uri, edits in changes.items()} == {
        "prices.orc": 1,
        "shop.orc": 1,
        "checks.orc": 2,
    }
    for marked, new, why in [
        ("prices.^lowest", "_least", "is private"),
        ("(^prices.lowest", "costs", "named after its file"),
    ]:
        with pytest.raises(JsonRpcException, match=why):
            await package.rename(marked, new, "src/shop.orc")
    found = await package.client.workspace_symbol_async(lsp.WorkspaceSymbolParams("lowst"))
    assert [(each.name, each.container_name) for each in found] == [("lowest", "prices")]
    package.type("src/prices.orc", PRICES.replace("Refused()", "Refused() | Late()"))
    await package.shows("src/shop.orc", ["show"])


async def test_completion_of_imports_and_signature_help(package):
    for typed, marked, offered in [
        ('import "./', '"./^\n', ["prices"]),
        ('import "tools/t"', '/t^"', ["text"]),
        ('import "std/"', 'std/^"', ["test"]),
        ('import ""', '"^"', ["../", "./", "shop/", "std/", "tools/"]),
        ('import Quote, l from "./prices"', ", l^", ["Offered", "Quote", "Refused", "lowest"]),
        ("def f() = prices.", "= prices.^\n", ["Offered", "Refused", "lowest"]),
        ("def f(prices.Of) = 1", ".Of^)", ["Offered", "Refused"]),
        ("def f(prices.", "f(prices.^\n", ["Offered", "Quote", "Refused"]),
        ("def f(Ref) = 1", "(Ref^)", ["None", "Refused", "Some", "prices", "words"]),
        ("def f(x :: prices.Q) = 1", ".Q^", ["Quote"]),
    ]:
        package.type("src/shop.orc", SHOP.replace("def show(prices", typed + "\ndef show(prices"))
        found = await package.client.text_document_completion_async(
            lsp.CompletionParams(**package.at("src/shop.orc", marked))
        )
        assert sorted(each.label for each in found) == offered, typed
    package.type("src/shop.orc", SHOP)
    for marked, label, parameter in [
        ("lowest([1, ^", "lowest(offers, limit)", "offers"),
        ("], ^9", "lowest(offers, limit)", "limit"),
        ("max(2,^", "max(a :: A, b :: A)", "b :: A"),
        ('"a", ^', "FileLines(path :: String, options :: {. .})", "options :: {. .}"),
    ]:
        found = await package.client.text_document_signature_help_async(
            lsp.SignatureHelpParams(**package.at("src/shop.orc", marked))
        )
        form = found.signatures[found.active_signature]
        assert (form.label, form.label[slice(*form.parameters[found.active_parameter].label)]) == (label, parameter)
