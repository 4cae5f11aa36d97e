const domNode = document.getElementById("viewer");
// Left to itself, the viewer sends the schema's address to a validator on the internet.
SwaggerUIBundle({ domNode, url: domNode.dataset.schema, validatorUrl: null, defaultModelsExpandDepth: 0 });
