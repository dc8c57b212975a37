// Queries Nigh with a plain gRPC library, which loads the API's .proto files.
//
//   npm install && node nearest.js ../../proto HOST:PORT COLLECTION

import {promisify} from 'node:util';
import grpc from '@grpc/grpc-js';
import {loadSync} from '@grpc/proto-loader';

const [protoDirectory, address, collection] = process.argv.slice(2);
const {nigh} = grpc.loadPackageDefinition(
  loadSync('nigh/v1/query.proto', {includeDirs: [protoDirectory], defaults: true}));
const queries = new nigh.v1.QueryService(address, grpc.credentials.createInsecure());
const paris = {lat: 48.85, lng: 2.35};
const lyon = {lat: 45.76, lng: 4.84};

// A unary call finds the three points closest to Paris.
const {neighbors} = await promisify(queries.kNearest.bind(queries))(
  {collection, location: paris, k: 3}, {deadline: Date.now() + 5000});
for (const {point, distance} of neighbors) {
  console.log(`${point.id}: ${Math.round(distance)} m`);
}

// A streaming call finds the closest point on each stretch from Paris to Lyon.
for await (const {stretches} of queries.continuousNearest({collection, route: {vertices: [paris, lyon]}})) {
  for (const {startOffset, ids} of stretches) {
    console.log(`from ${(startOffset / 1000).toFixed(1)} km: ${ids}`);
  }
}
queries.close();
