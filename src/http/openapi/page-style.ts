export const PAGE_STYLE = `
:root { color-scheme: light dark; --page: #fff; --panel: #f6f8fa; --text: #1c2128; --faint: #59636e; --line: #d8dee4; --link: #1d4ed8; --get: #15703a; --other: #9a4a00 }
@media (prefers-color-scheme: dark) { :root { --page: #0f1318; --panel: #181e26; --text: #e6edf3; --faint: #9ba7b4; --line: #303843; --link: #8ab4ff; --get: #5fd38a; --other: #f2b05e } }
* { box-sizing: border-box }
body { margin: 0; display: grid; grid-template-columns: 15rem minmax(0, 60rem); background: var(--page); color: var(--text); font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
nav { position: sticky; top: 0; height: 100vh; overflow: auto; padding: 1.5rem; background: var(--panel); border-right: 1px solid var(--line) }
nav a { display: block; padding: .15rem 0; text-decoration: none }
nav b { display: block; margin-top: 1rem; color: var(--faint); font-size: .75rem; letter-spacing: .06em }
main { padding: 1.5rem 2.5rem 4rem }
a { color: var(--link) }
h1 { margin: 0 } h2 { margin: 2.5rem 0 .25rem } h3 { margin: 1rem 0 .25rem; font-size: .9rem }
p { margin: .25rem 0 .75rem }
code, pre { font: 13px/1.5 ui-monospace, monospace }
pre { margin: 0; padding: .6rem; background: var(--panel); border-radius: 6px; white-space: pre-wrap }
small { display: block; font-weight: 400 } small, .faint { color: var(--faint) }
details { margin: .5rem 0; border: 1px solid var(--line); border-radius: 8px }
details > div { padding: 0 1rem 1rem }
summary { padding: .55rem 1rem; background: var(--panel); border-radius: 8px; cursor: pointer }
summary code { margin-right: .75rem }
summary b { display: inline-block; min-width: 3.2rem; color: var(--other); font-size: .8rem } summary .get { color: var(--get) }
table { width: 100%; margin-bottom: .6rem; border-collapse: collapse }
th, td { padding: .4rem .75rem .4rem 0; border-top: 1px solid var(--line); text-align: left; vertical-align: top }
th { width: 24% } td + td { width: 28%; padding-right: 0 }
input, select, button { padding: .3rem .5rem; border: 1px solid var(--faint); border-radius: 6px; background: var(--page); color: inherit; font: inherit }
input, select { width: 100% }
button { padding-inline: 1.2rem; border: 0; background: var(--link); color: var(--page); font-weight: 600; cursor: pointer }
@media (max-width: 50rem) { body { display: block } nav { position: static; height: auto; padding: .25rem 1rem 1rem } nav a { display: inline-block; margin-right: 1rem } main { padding: 1rem } }
`;
