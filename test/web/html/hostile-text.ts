// Text that would run, load or break something if a page obeyed it.

/** Leaves an element or an attribute of either quote, then runs. Every element that it makes has `data-injected`. */
export const INJECTION = `"'><img data-injected src=x onerror=alert(1)></title></pre><script data-injected>alert(2)</script>`;

/** The same with no slash, space or other character that git forbids in the name of a file or a ref. */
export const NAME_INJECTION = `"'><img\tdata-injected\tsrc=x\tonerror=alert(3)>`;
export const REF_INJECTION = `"'><svg/data-injected/onload=alert(4)>&amp;#%2F`;

/** Reads as `invoiceexe.pdf` where the override is obeyed. */
export const REVERSED = 'invoice\u202efdp.exe';

/** `elsewhere` is the origin of another site, which no page may ask for anything. */
export function hostileMarkdown(elsewhere) {
  return `# Title ${INJECTION.replace('src=x', 'src=media/picture.png')}

[script](javascript:alert(5)) [mixed](JaVaScRiPt:alert(6)) [entity](java&#9;script:alert(7)) [data](data:text/html,x)
<a href=" javascript:alert(8)" onclick="alert(9)" style="color:red" target="_top">raw link</a> <javascript:alert(10)>
![remote](${elsewhere}/a.png) [![badge](${elsewhere}/b.svg)](${elsewhere}/c) ![inline](data:image/png;base64,AAAA)
<img src="${elsewhere}/d.png" srcset="${elsewhere}/e.png 2x" alt='${INJECTION.replaceAll("'", '')}'>
[titled](docs/guide.md "${NAME_INJECTION.replaceAll('"', '\\"')}") ${REVERSED}

<script>alert(11)</script>
<style>@import '${elsewhere}/f.css';</style>
<iframe data-injected src="${elsewhere}/g"></iframe><object data-injected data="${elsewhere}/h"></object>
<base data-injected href="${elsewhere}/"><meta data-injected http-equiv="refresh" content="0;url=${elsewhere}/i">
<form data-injected action="${elsewhere}/j"><input data-injected autofocus onfocus="alert(12)"></form>
<svg data-injected onload="alert(13)"><a xlink:href="javascript:alert(14)">in SVG</a></svg>
<details open ontoggle="alert(15)"><summary>Details</summary>inside</details>
<p id="Content" class="toolbar"><a name="L1"></a><a id="location"></a></p>
</article></section></div></main><div><p><div></p></div></div><plaintext>

\`\`\`js ${INJECTION}
const text = '${INJECTION}'; // ${REVERSED}
\`\`\`

| Left | Right |
|:--|--:|
| \`${INJECTION}\` | <b onmouseover=alert(16)>open |

- [x] done
- [ ] ![picture](media/picture.png)

[The guide](docs/guide.md#second-part), [a folder](./docs/), [too far up](../../../docs/guide.md), [here](#the-end)

## The end
`;
}
