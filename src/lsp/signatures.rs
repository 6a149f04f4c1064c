//! The parameters of the call that is being typed.

use lsp_types::{
    Documentation, ParameterInformation, ParameterLabel, SignatureHelp, SignatureHelpParams,
    SignatureInformation,
};
use orcc_frontend::editor::{self, Description};

use super::assistance::{describe, markdown};
use super::workspace::Workspace;

/// Each costs a look at the file's text.
const MAX_TRIED: usize = 8;

/// A signature for each form, which shows that form alone.
fn forms(name: &str, Description { signature, comment }: &Description) -> Vec<SignatureInformation> {
    let form = |parameters: Vec<std::ops::Range<usize>>| {
        let (mut label, mut places) = (format!("{name}("), Vec::new());
        for (index, parameter) in parameters.into_iter().enumerate() {
            label += if index > 0 { ", " } else { "" };
            let start = label.encode_utf16().count() as u32;
            label += &signature[parameter].split_whitespace().collect::<Vec<_>>().join(" ");
            let label = ParameterLabel::LabelOffsets([start, label.encode_utf16().count() as u32]);
            places.push(ParameterInformation { label, documentation: None });
        }
        let documentation =
            (!comment.is_empty()).then(|| Documentation::MarkupContent(markdown(comment.clone())));
        SignatureInformation {
            label: label + ")",
            documentation,
            parameters: Some(places),
            active_parameter: None,
        }
    };
    editor::parameter_lists(signature).into_iter().map(form).collect()
}

pub fn help(workspace: &Workspace, request: SignatureHelpParams) -> Result<Option<SignatureHelp>, String> {
    let at = &request.text_document_position_params;
    let (text, mut cursor) = (&workspace.document(&at.text_document.uri)?.1.text, workspace.cursor(at)?);
    let offset = workspace.encoding.offset(text, at.position);
    let base = cursor.offset - offset as u32;
    let help_for = |(callee, complete): (usize, usize)| {
        cursor.offset = base + callee as u32;
        let (name, description) = describe(&cursor)?;
        let signatures = forms(cursor.study.sources.text(name), &description);
        let count = |form: &SignatureInformation| form.parameters.as_ref().map_or(0, Vec::len);
        let active =
            signatures.iter().position(|form| count(form) > complete).or(signatures.len().checked_sub(1))?;
        Some(SignatureHelp {
            signatures,
            active_signature: Some(active as u32),
            active_parameter: Some(complete as u32),
        })
    };
    Ok(editor::open_calls(&text[..offset]).into_iter().take(MAX_TRIED).find_map(help_for))
}
