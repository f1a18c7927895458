// The API reference. Its requests go to the folder that it came from, whatever a proxy calls that.

const described = await (await fetch("openapi.json")).json();
const url = new URL(".", location.href).href.replace(/\/$/, "");

window.SwaggerUIBundle({
  dom_id: "#reference",
  spec: { ...described, servers: [{ url }] },
  deepLinking: true,
  defaultModelsExpandDepth: 0,
  // By default it shows a badge from the makers' site.
  validatorUrl: null,
});
